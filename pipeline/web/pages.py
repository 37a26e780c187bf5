"""The Jinja environment of the reports and of a published site."""

from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from pipeline.language.current import rank
from pipeline.scoring.scorecard import percent, rank_label, whole
from pipeline.transcript import clock

FILTERS = {"percent": percent, "whole": whole, "rank": rank, "rank_label": rank_label, "clock": clock}


@cache
def environment() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("pipeline.web"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= FILTERS
    pages.globals["theme"] = Markup((Path(__file__).parent / "static" / "theme.css").read_text(encoding="utf-8"))
    return pages
