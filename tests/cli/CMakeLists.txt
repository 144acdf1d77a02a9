target_compile_definitions(test_cli PRIVATE PHIMDP_PROGRAM="$<TARGET_FILE:phimdp_cli>")
add_dependencies(test_cli phimdp_cli)
