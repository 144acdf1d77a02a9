/* Libraries that a host must refuse or survive. One macro chooses what is odd about each. */
#include <stdlib.h>
#include <string.h>

#include "phimdp/plugin/abi.h"

#ifdef ODD_foreign
/* No plugin at all, and fatal to load. */
__attribute__((constructor)) static void explode(void) { abort(); }
#else

#ifdef ODD_missing_symbol
double absent_function(double t);
#else
static double absent_function(double t) { return (t - 1) * (t - 1); }
#endif

static const char* create(const phimdp_value* values, void** instance) {
  (void)values;
  *instance = NULL;
  return NULL;
}

static const char* evaluate(const void* instance, uint32_t curve, const double* points, double* values, size_t count) {
  (void)instance;
  (void)curve;
  for (size_t i = 0; i < count; ++i) values[i] = absent_function(points[i]);
  return NULL;
}

static const void* table(const char* name) {
  static const phimdp_divergence_table divergence = {evaluate, NULL, NULL, NULL};
#ifdef ODD_unknown_tables
  return strcmp(name, "phimdp.divergence/99") == 0 ? &divergence : NULL;
#else
  return strcmp(name, PHIMDP_DIVERGENCE_TABLE) == 0 ? &divergence : NULL;
#endif
}

#ifdef ODD_newer
#define VERSION (PHIMDP_ABI_VERSION + 1)
#else
#define VERSION PHIMDP_ABI_VERSION
#endif

const phimdp_plugin_entry phimdp_plugin = {VERSION, PLUGIN_NAME, "odd", NULL, NULL, 0, create, free, table};
#endif
