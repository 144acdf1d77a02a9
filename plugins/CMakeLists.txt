include("${PROJECT_SOURCE_DIR}/framework/cmake/phimdp-plugin.cmake")
find_package(hwy 1.0 REQUIRED)

# Highway, and simd.hpp.
add_library(phimdp_simd INTERFACE)
target_include_directories(phimdp_simd INTERFACE .)
target_link_libraries(phimdp_simd INTERFACE hwy::hwy)

# Every folder here with a CMakeLists.txt is a plugin.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/phimdp/plugins")
add_custom_target(phimdp_plugins)
file(GLOB recipes CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(recipe IN LISTS recipes)
  cmake_path(GET recipe PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  add_subdirectory(${name})
  add_dependencies(phimdp_plugins phimdp_plugin_${name})
endforeach()
