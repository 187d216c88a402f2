import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What an analysis or a job found. Jupyter shows it as its report."""

    finding: str
    """The answer in a sentence or two. A job that ends in SQL has none."""
    regions: "pandas.DataFrame"
    """The regions in their ranking: a name, the dimensions, and the signals. After a job's SQL step, its rows."""
    incidents: "pandas.DataFrame"
    """For outliers, the few regions that account for all the alerts, each with a summary. Otherwise it has no rows."""
    verdict: str | None
    """For causes: causes, even, noise or unsure."""
    notes: list[str]
    """What else there is to say: how the data was read, which dimensions were chosen, and more about the finding."""
    warnings: list[str]
    """Doubts about the data or the result."""
    report: str | None
    """The report as a page of HTML. A job that ends in SQL has none."""
    json: dict[str, Any]
    """All that the command prints with --format json."""

    def __repr__(self) -> str:
        incidents = ["- " + summary for summary in self.incidents["summary"]]
        warnings = ["warning: " + warning for warning in self.warnings]
        return "\n".join(filter(None, [self.finding, *incidents, repr(self.regions), *warnings]))

    def _repr_html_(self) -> str:
        if self.report is None:
            return self.regions.to_html(max_rows=60)
        # In a sandbox without the notebook's origin, neither page can reach the other's styles or scripts.
        # Nor can the frame learn the report's height, so its box can be dragged.
        return (
            '<div style="height:40rem;resize:vertical;overflow:hidden;padding-bottom:.8rem">'
            '<iframe title="hocabeam report" sandbox="allow-scripts" style="display:block;width:100%;height:100%;border:0" '
            f'srcdoc="{html.escape(self.report)}"></iframe></div>'
        )
