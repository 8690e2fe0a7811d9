"""What Flink's `explain` can add to a plan."""

from pyflink._ebbtide import no_effect

__all__ = ["ExplainDetail"]


@no_effect
class ExplainDetail:
    ESTIMATED_COST = 0
    CHANGELOG_MODE = 1
    JSON_EXECUTION_PLAN = 2
    PLAN_ADVICE = 3
