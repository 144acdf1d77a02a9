phimdp_add_plugin(weighted_l1 weighted_l1.cpp)
