phimdp_add_plugin(chi2 chi2.cpp)
target_link_libraries(phimdp_plugin_chi2 PRIVATE phimdp_simd)
