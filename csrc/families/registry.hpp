// Every family, one to a line. Add a new one at the end: `life.compare` seeds each by its place.
#pragma once

#include "weibull.hpp"
#include "lognormal.hpp"
#include "loglogistic.hpp"
#include "exponential.hpp"
#include "normal.hpp"
#include "logistic.hpp"
#include "gumbel.hpp"
#include "gamma.hpp"
#include "generalized_gamma.hpp"
#include "gompertz.hpp"
#include "birnbaum_saunders.hpp"
#include "inverse_gaussian.hpp"
#include "frechet.hpp"
