"""Hypothesis settings, apart from `support` because importing Hypothesis is slow."""

from hypothesis import HealthCheck, Phase, settings

repeatable = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    print_blob=False,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
