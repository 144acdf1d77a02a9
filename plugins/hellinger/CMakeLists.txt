phimdp_add_plugin(hellinger hellinger.cpp)
