# find_package(phimdp) gives phimdp::phimdp, the library; phimdp::sdk, the headers that a plugin needs; and
# phimdp_add_plugin. None of them needs another package.
include("${CMAKE_CURRENT_LIST_DIR}/phimdp-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/phimdp-plugin.cmake")
