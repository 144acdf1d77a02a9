phimdp_add_plugin(weighted_l2 weighted_l2.cpp)
