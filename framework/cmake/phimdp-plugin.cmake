# phimdp_add_plugin(NAME SOURCE...) builds NAME.so as the target phimdp_plugin_NAME.
function(phimdp_add_plugin name)
  set(target phimdp_plugin_${name})
  add_library(${target} MODULE ${ARGN})
  target_link_libraries(${target} PRIVATE phimdp::sdk)
  target_compile_options(${target} PRIVATE -fno-math-errno "$<$<CONFIG:>:-O2>") # Fast without a build type too.
  # One exported symbol keeps the plugins' inline statics apart, and -z defs finds a missing symbol at link time.
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} PREFIX "" CXX_VISIBILITY_PRESET hidden)
  target_link_options(${target} PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/phimdp-plugin.map")
  if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_link_options(${target} PRIVATE LINKER:-z,defs)
  endif()
endfunction()
