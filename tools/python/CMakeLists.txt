# The Python package. A wheel builds it as part of phimdp. On its own it builds against a finished build of the same
# checkout, named by phimdp_DIR, which is how the tests avoid compiling the library twice.
cmake_minimum_required(VERSION 3.21)
if(NOT TARGET phimdp)
  project(phimdp_python LANGUAGES CXX)
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
  find_package(phimdp REQUIRED)
else()
  set(CMAKE_INSTALL_RPATH "$ORIGIN/lib")
  set_property(TARGET phimdp PROPERTY VERSION) # A wheel would hold a copy for each link.
  set_property(TARGET phimdp PROPERTY SOVERSION)
endif()
find_package(fmt 9 REQUIRED)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${sources})
target_compile_options(nanobind-static PRIVATE -w)
target_include_directories(_core PRIVATE ../../framework/src)
target_link_libraries(_core PRIVATE phimdp::phimdp fmt::fmt)
set_target_properties(_core PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
install(TARGETS _core DESTINATION .)
