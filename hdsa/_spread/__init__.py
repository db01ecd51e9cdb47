"""What priors do to the optimum: its spread, the regret, and what readings are worth."""

from hdsa._spread.effects import Effect, Estimated, Spread
from hdsa._spread.estimate import estimate_spread, spread_products
from hdsa._spread.prior import CorrelatedField, Prior
from hdsa._spread.survey import Choice, Readings, SurveyPlan, plan_survey

__all__ = [
    "Choice",
    "CorrelatedField",
    "Effect",
    "Estimated",
    "Prior",
    "Readings",
    "Spread",
    "SurveyPlan",
    "estimate_spread",
    "plan_survey",
    "spread_products",
]
