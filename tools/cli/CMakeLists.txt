find_package(CLI11 2.1 REQUIRED)

# A command is a file here or in ../bench that registers itself.
file(GLOB sources CONFIGURE_DEPENDS *.cpp ../bench/*.cpp)
add_executable(phimdp_cli ${sources})
set_target_properties(phimdp_cli PROPERTIES OUTPUT_NAME phimdp)
target_include_directories(phimdp_cli PRIVATE ..)
target_link_libraries(phimdp_cli PRIVATE phimdp phimdp_internals CLI11::CLI11 ${CMAKE_DL_LIBS})
add_dependencies(phimdp_cli phimdp_plugins)

# CLI11 takes far longer to optimise than to run.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
