phimdp_add_plugin(kl kl.cpp)
target_link_libraries(phimdp_plugin_kl PRIVATE phimdp_simd)
