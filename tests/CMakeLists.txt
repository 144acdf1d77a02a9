find_package(doctest 2.4 REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(phimdp_test_support STATIC ${support})
target_include_directories(phimdp_test_support PUBLIC .)
target_link_libraries(phimdp_test_support PUBLIC phimdp phimdp_internals doctest::doctest)
target_compile_definitions(phimdp_test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
if(CMAKE_BUILD_TYPE STREQUAL "Release")
  target_compile_options(phimdp_test_support PUBLIC -O1) # Tests take longer to optimise than to run.
endif()

# Each folder with files named *_test.cpp becomes the program test_FOLDER. A folder that needs more says so in its own
# CMakeLists.txt.
file(GLOB folders CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
foreach(folder IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE phimdp_test_support)
    add_dependencies(test_${folder} phimdp_plugins)
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
  if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt")
    add_subdirectory(${folder})
  endif()
endforeach()
