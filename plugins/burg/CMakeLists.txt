phimdp_add_plugin(burg burg.cpp)
target_link_libraries(phimdp_plugin_burg PRIVATE phimdp_simd)
