/* A plugin as it was written for version 1 of the boundary, with its own declarations. It proves that old plugins load
 * in every later host: never change it to make a test pass.
 *
 * φ(t) = factor·(t log t − t + 1), with a solver of its own. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct option {
  const char *name, *help, *fallback;
  uint32_t type;
  double minimum, maximum;
};

struct value {
  const char* text;
  double number;
};

struct entry {
  uint32_t version;
  const char *name, *description, *formula;
  const struct option* options;
  size_t option_count;
  const char* (*create)(const struct value*, void**);
  void (*destroy)(void*);
  const void* (*table)(const char*);
};

struct divergence_table {
  const char* (*evaluate)(const void*, uint32_t, const double*, double*, size_t);
  const char* (*slope_at_infinity)(const void*, double*);
  const char* (*radius)(const void*, double, size_t, double, double*);
  const char* (*entropic)(const void*, uint32_t*);
};

struct row {
  const double *nominal, *outcomes, *weights;
  size_t size;
  double mean, variance;
};

struct aim {
  double multiplier, bound, accuracy, hint;
};

struct tilt {
  double multiplier, dual, mean, spend, rate, hint;
};

struct solver_table {
  const char* (*create)(const void*, void**);
  void (*destroy)(void*);
  const char* (*tilt)(void*, const struct row*, const struct aim*, double*, struct tilt*);
  const char* (*project)(void*, const struct row*, const struct aim*, double*, struct tilt*);
};

/* An instance and a solver are both just the factor. */
static const char* copy_factor(const void* factor, void** copy) {
  *copy = malloc(sizeof(double));
  if (*copy == NULL) return "out of memory";
  *(double*)*copy = *(const double*)factor;
  return NULL;
}

static const char* create(const struct value* values, void** instance) {
  return values[0].number > 0 ? copy_factor(&values[0].number, instance) : "the factor is 0";
}

static double curve_at(double factor, uint32_t curve, double x) {
  switch (curve) {
    case 0:
      return factor * (x > 0 ? x * log(x) - x + 1 : 1);
    case 1:
      return factor * log(x);
    case 2:
      return factor / x;
    default:
      return factor * expm1(x / factor);
  }
}

static const char* evaluate(const void* factor, uint32_t curve, const double* points, double* values, size_t count) {
  for (size_t i = 0; i < count; ++i) values[i] = curve_at(*(const double*)factor, curve, points[i]);
  return NULL;
}

static const char* radius(const void* factor, double samples, size_t successors, double risk, double* result) {
  *result = *(const double*)factor * ((double)successors * log(samples + 1) - log(risk)) / samples;
  return NULL;
}

static const char* tilt(void* solver, const struct row* row, const struct aim* aim, double* masses,
                        struct tilt* result) {
  const double factor = *(double*)solver;
  const double alpha = aim->multiplier;
  double total = 0;
  double moment = 0;
  for (size_t i = 0; i < row->size; ++i) {
    masses[i] = row->nominal[i] * exp(-alpha / factor * row->outcomes[i]);
    total += masses[i];
    moment += masses[i] * row->outcomes[i];
  }
  const double dual = -factor * log(total);
  *result = (struct tilt){alpha, dual, moment / total, dual - alpha * moment / total, 0, 0};
  return NULL;
}

static const void* table(const char* name) {
  static const struct divergence_table divergence = {evaluate, NULL, radius, NULL};
  static const struct solver_table solver = {copy_factor, free, tilt, NULL};
  if (strcmp(name, "phimdp.divergence/1") == 0) return &divergence;
  if (strcmp(name, "phimdp.solver/1") == 0) return &solver;
  return NULL;
}

static const struct option options[] = {{"factor", "a factor on phi", "1", 0, 0, 100}};

const struct entry phimdp_plugin = {1, "plain_c", "KL in plain C", "t log t - t + 1", options, 1, create, free, table};
