target_compile_definitions(test_plugins PRIVATE TEST_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
