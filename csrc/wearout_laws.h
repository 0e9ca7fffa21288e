/* Life distributions: what a family says of itself, and the pass that evaluates a law.
 *
 * A law is a family with any wrappers. Its parameters arrive linked, that is, on scales that have
 * no bounds, and its functions come back with their derivatives in those.
 */
#ifndef WEAROUT_LAWS_H
#define WEAROUT_LAWS_H

#include <stddef.h>

/* The linked parameter is x, log x, -log x or log(x / (1 - x)). The third turns a Weibull's shape
 * into log sigma. */
typedef enum { WO_SAME, WO_LOG, WO_MINUS_LOG, WO_LOG_ODDS } wo_link;

/* What a parameter measures, which says how it follows a change in the unit of time. */
typedef enum { WO_NUMBER, WO_AGE, WO_LOG_AGE, WO_RATE } wo_measure;

/* The laws of z = (y - mu) / sigma that have kernels of their own: smallest extreme value, normal
 * and logistic. Their densities are log-concave. A new family leaves this at WO_NO_STANDARD. */
typedef enum { WO_NO_STANDARD, WO_EXTREME, WO_NORMAL, WO_LOGISTIC } wo_standard;

typedef struct {
    const char *name;
    wo_link link;
    wo_measure measure;
    const char *falling, *rising; /* the simpler law at each end of its range, if there is one */
    double reach; /* beyond this linked size it counts as at that end; zero for no such bound */
} wo_parameter;

enum { WO_FAMILY_MOST = 3, WO_MOST = 2 * WO_FAMILY_MOST + 2 }; /* parameters */

typedef struct {
    const char *name;   /* as users type it */
    const char *title;  /* as it stands within a sentence */
    const char *listed; /* the parameters' names, in the order in which users see them */
    const char *formula;
    const char *hazard; /* ends the sentence "The failure rate ..." */
    const char *scipy;  /* the same law in scipy.stats, for the manual and the tests; or null */
    /* The first parameter is the one that stresses move, and the second sets the spread. */
    wo_parameter parameters[WO_FAMILY_MOST];
    int plain_axis; /* whether its position y is the age, which may be negative, and not log age */
    wo_standard standard;
} wo_family;

/* How a threshold is linked: as itself, or as the log of its distance before age zero. */
typedef enum { WO_NO_THRESHOLD, WO_SHIFT, WO_LOG_GAP } wo_threshold;

/* The parameters are, in order: the family's; the threshold, or a second part's own, but never
 * both; the logit of the fraction in the first part, or of the fraction that can fail; and the
 * logit of the fraction that is dead on arrival. */
typedef struct {
    int family; /* its place in families/registry.hpp */
    wo_threshold threshold;
    int mixture, defective, dead_on_arrival;
    double arrival; /* the age at which units are dead on arrival */
} wo_law;

typedef enum {
    WO_DENSITY,    /* log of the density at an age */
    WO_BY,         /* log P(T <= age) */
    WO_BETWEEN,    /* log P(age < T <= age + width) */
    WO_AFTER,      /* log P(T > age) */
    WO_ON_ARRIVAL, /* log of the fraction that is dead on arrival, whatever the age */
    WO_ODDS,       /* log of P(T <= age) / P(T > age) */
    WO_HAZARD,     /* log of the hazard at an age */
    WO_SPENT,      /* the cumulative hazard from age to age + width, and not its log */
    WO_QUANTILE,   /* the position at which WO_ODDS is `age`; an age if there is a threshold */
    WO_MEAN        /* the family's own mean, whatever the age, and with no derivatives */
} wo_function;

/* Where to evaluate. Null logs are worked out, and null weights are ones. Parameter j has a value
 * for each point if bit j of `varying` is set, and otherwise one for all. */
typedef struct {
    ptrdiff_t n;
    const double *age, *log_age, *width, *weight;
    const double *linked[WO_MOST];
    unsigned varying;
} wo_points;

/* A jet is a value with its first and second derivatives. Parameters are counted from one, and
 * the jet is the lower triangle of a matrix, row by row: (0, 0) is the value, (i, 0) a first
 * derivative and (i, j) a second. So a jet in fewer parameters is the start of one in more. */
#define WO_AT(i, j) ((i) * ((i) + 1) / 2 + (j))
enum { WO_JET = WO_AT(WO_MOST + 1, 0) };

static inline int wo_size(const wo_family *family)
{
    return 1 + (family->parameters[1].name != NULL) + (family->parameters[2].name != NULL);
}

/* When all ages are multiplied by c, a linked parameter x becomes x c^power + shift log c. */
static inline int wo_power(const wo_parameter *p)
{
    return p->link == WO_SAME ? (p->measure == WO_AGE) - (p->measure == WO_RATE) : 0;
}

static inline int wo_shift(const wo_parameter *p)
{
    int power = (p->measure == WO_AGE) - (p->measure == WO_RATE);
    return p->link == WO_SAME ? p->measure == WO_LOG_AGE : p->link == WO_LOG ? power : -power;
}

#endif
