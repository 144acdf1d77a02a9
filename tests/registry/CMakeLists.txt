set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/libraries")
target_compile_definitions(test_registry PRIVATE TEST_LIBRARIES="${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")

function(add_test_library name source)
  add_library(test_library_${name} MODULE ${source})
  set_target_properties(test_library_${name} PROPERTIES OUTPUT_NAME ${name} PREFIX "")
  add_dependencies(test_registry test_library_${name})
endfunction()

add_test_library(plain_c plain_c.c)
target_link_libraries(test_library_plain_c PRIVATE m)

foreach(name foreign missing_symbol newer unknown_tables fast_math kl)
  add_test_library(${name} odd_library.c)
  target_link_libraries(test_library_${name} PRIVATE phimdp::sdk)
  target_compile_definitions(test_library_${name} PRIVATE ODD_${name} PLUGIN_NAME="${name}")
endforeach()
target_link_options(test_library_fast_math PRIVATE -ffast-math)
