"""A study's `forecast`: take the existing wells off history control, and give them an economic limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from infillopt._deck.keyword import Keyword, quoted, text_of, with_item
from reservoir.deck.controls import Controls, WellControl
from reservoir.deck.restart import Restart
from reservoir.deck.schedule import ReportStep
from study.asked.options import ForecastOptions


def under_forecast_controls(
    history: Sequence[ReportStep],
    forecast: Sequence[ReportStep],
    restart: Restart | None,
    options: ForecastOptions,
) -> list[ReportStep]:
    """The steps from `start` on. Where the deck sets history control or WECON again, so do these."""
    if options == ForecastOptions():
        return list(forecast)
    controls = Controls(restart)
    controls.follow(keyword for step in history for keyword in step.keywords)
    limited: set[str] = set()
    steps = []
    for step in forecast:
        spoken, added = controls.follow(step.keywords), list[Keyword]()
        for name, well in controls.wells.items():
            added += _off_history(name, well, options)
            lacks_limit = name not in limited or "WECON" in spoken.get(name, ())
            if options.max_water_cut and well.type == "producer" and lacks_limit:
                added.append(_economic_limit(name, well, options.max_water_cut))
                limited.add(name)
        controls.follow(added)
        steps.append(replace(step, keywords=[*step.keywords, *added]))
    return steps


def _off_history(name: str, well: WellControl, options: ForecastOptions) -> Iterator[Keyword]:
    """A limit of the plant does this too, since a well on history control need not obey its group."""
    if not (observed := well.observed):
        return
    record, limits = observed.first_record(), options.plant_limits
    if well.type == "producer" and (options.producer_bhp or limits.keys() - {"max_water_injection"}):
        oil, water, gas = (observed.number(record, index, 0) for index in (3, 4, 5))
        # A well that makes only gas has no liquid rate to hold.
        control = (
            ["GRAT", None, None, gas, None] if gas and not oil + water else ["LRAT", *[None] * 3, oil + water]
        )
        lift = [text_of(record, 6), text_of(record, 7)]
        items = [
            quoted(name),
            well.status,
            *control,
            None,
            options.producer_bhp or well.limits["bhp"],
            None,
            *lift,
        ]
        yield Keyword.of("WCONPROD", items, is_list=True)
    elif well.type == "injector" and (options.injector_bhp or "max_water_injection" in limits):
        control = ["RATE", observed.number(record, 3, 0), None, options.injector_bhp or well.limits["bhp"]]
        items = [quoted(name), text_of(record, 1), well.status, *control, None, text_of(record, 6)]
        yield Keyword.of("WCONINJE", items, is_list=True)


def _economic_limit(name: str, well: WellControl, water_cut: float) -> Keyword:
    """The well's WECON with this water cut. The deck's other limits stay, and so does its workover."""
    record = with_item(with_item(well.economic_limits, 0, quoted(name)), 3, water_cut)
    if (text_of(record, 6) or "NONE").upper() == "NONE":
        record = with_item(record, 6, "WELL")
    return Keyword.of("WECON", record, is_list=True)
