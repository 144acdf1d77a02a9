target_compile_definitions(test_compatibility PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}")
