target_sources(test_fuzz PRIVATE targets.cpp)

option(PHIMDP_FUZZ "Build the libFuzzer program, with Clang" OFF)
if(NOT PHIMDP_FUZZ)
  return()
endif()

find_package(PkgConfig REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(libdeflate REQUIRED IMPORTED_TARGET libdeflate)

# It has its own, instrumented copy of the readers, and needs no solver.
set(source "${PROJECT_SOURCE_DIR}/framework/src")
file(GLOB_RECURSE readers CONFIGURE_DEPENDS "${source}/io/*.cpp" "${source}/model/*.cpp" "${source}/text/*.cpp")
list(FILTER readers EXCLUDE REGEX "version.cpp$")
set(yaml json.cpp node.cpp yaml.cpp)
list(TRANSFORM yaml PREPEND "${source}/pipeline/")
set_source_files_properties(${yaml} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_executable(phimdp_fuzzer entry.cpp targets.cpp ${readers} ${yaml})
set_target_properties(phimdp_fuzzer PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(phimdp_fuzzer PRIVATE -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS ${sanitizers})
target_link_options(phimdp_fuzzer PRIVATE ${sanitizers})
target_link_libraries(phimdp_fuzzer PRIVATE phimdp_sdk phimdp_internals yaml-cpp ZLIB::ZLIB PkgConfig::libzip
                                            PkgConfig::libdeflate)
