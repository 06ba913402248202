"""What is said only of an update."""

from sjrpm.config.observation import ALL_FISH
from sjrpm.notices.notice import Notices, Weight, say
from sjrpm.results.record import Record

_WORTH_SAYING = 0.1


def unseen_wild_fish(result: Record) -> Notices:
    """Numbers alone cannot tell wild fish from stocked ones that survived well."""
    settings, data = result.settings, result.data
    told = {
        row.species for row in result.field_rows if row.origin != ALL_FISH or row.quantity == "wild_share"
    }
    stocked = {row.species for entry in settings.stocking.values() for row in entry.rows}
    last = (result.future_from or settings.run.end + 1) - 1
    older = (
        data[["census", "census_wild"]].sel(year=last, stage=["juvenile", "adult"]).sum(["reach", "stage"])
    )
    shares = (older["census_wild"] / older["census"]).median("replicate")
    for name in (name for name in result.labels("species") if name in stocked - told):
        if (share := shares.sel(species=name).item()) > _WORTH_SAYING:
            yield say(
                "unseen_wild",
                Weight.CAVEAT,
                "The model takes {share:percent} of the {fish} aged 1 and up in {year} to be wild, but no "
                "count has told wild fish from stocked ones.",
                "A count by origin would test that.",
                share=share,
                fish=result.names[name],
                year=last,
            )
