"""The entries whose results each plot draws."""

_LIFE = ["life.fit", "life.fit, inspected", "life.fit, normal", "life.fit, threshold"]
_LIFE += ["life.fit, defective", "life.fit_mixture"]
_LAG = "warranty.fit_sales_lag"

PLOTS = {
    "backtest": ["fleet.outlook, backtest"],
    "costliest": ["fleet.outlook", "fleet.outlook, ages"],
    "pooled": ["fleet.outlook, group"],
    "bootstrap": ["life.fit", "repairable.fit_mixture"],
    "capacity_loss": ["logistics.capacity_loss"],
    "claims": [_LAG, "warranty.forecast"],
    "degradation": ["alt.fit_degradation"],
    "depots": ["logistics.service_reliability, capacity", "logistics.place_depots"],
    "duane": ["repairable.fit"],
    "hazard": _LIFE,
    "importance": ["logistics.service_reliability", "logistics.route_lengths"],
    "intensity": ["Histories", "repairable.fit_modes, windows"],
    "kriged": ["spatial.krige, neighbours"],
    "life_stress": ["alt.fit", "alt.fit, steps", "alt.fit_percentile"],
    "likelihood": ["life.fit", _LAG],
    "mean_cumulative": [
        "repairable.mean_cumulative",
        "repairable.fit",
        "repairable.fit_modes",
        "repairable.fit, counts",
        "repairable.fit, imperfect",
        "repairable.mean_cumulative, groups",
    ],
    "network": ["logistics.network_reliability"],
    "plan": [
        "alt.plan",
        "life.precision_plan",
        "life.demonstration_plan",
        "life.demonstration_plan, mtbf",
    ],
    "proportional_hazards": ["life.fit_cox"],
    "stress_strength": ["life.stress_strength"],
    "posterior": ["repairable.fit_mixture"],
    "probability": [*_LIFE, "alt.fit", "alt.fit, steps"],
    "profile": ["alt.fit", "alt.fit_percentile", "spatial.fit_regional_demand"],
    "screening": ["warranty.screening_rule"],
    "standardized_counts": ["repairable.fit"],
    "surface": ["spatial.Surface", "spatial.intensity", "spatial.smooth_totals"],
    "survival": ["life.fit", "life.kaplan_meier", "life.distribution"],
    "timeline": ["Histories", "Histories.from_counts"],
    "trace": [_LAG + ", imputation"],
    "variogram": ["spatial.fit_covariance"],
}
