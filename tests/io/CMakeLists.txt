find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
target_link_libraries(test_io PRIVATE ZLIB::ZLIB PkgConfig::libzip)
