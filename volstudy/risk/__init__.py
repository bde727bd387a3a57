"""Value at risk and expected shortfall: from one fit, or day by day out of sample."""

from volstudy.models.risk_measures import StandInWarning, expected_shortfall, value_at_risk
from volstudy.risk.baselines import historical_simulation, riskmetrics
from volstudy.risk.rolling import RefitWarning, rolling_forecast

__all__ = [
    "RefitWarning",
    "StandInWarning",
    "expected_shortfall",
    "historical_simulation",
    "riskmetrics",
    "rolling_forecast",
    "value_at_risk",
]
