"""What both the studies and the page of a single run must say. It must not load the engine."""

from sjrpm.results.risk import percent


def outside_prey_caveat(share: float) -> list[str]:
    return [
        f"Fish that eat fish get {percent(share)} of that food from outside the model, so prey limit them "
        "less than in a closed food web (parameters = 'balanced')."
    ] * (share > 0)
