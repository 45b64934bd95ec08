"""The JSON documents. Their keys are a promise: docs/reference.md lists them."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import isfinite
from typing import Any

from attrs import asdict

from desim.decide.compare import Comparison
from desim.decide.differences import Difference, verdict
from desim.decide.plans import Staffing
from desim.decide.roster import Roster
from desim.decide.sweep import Sweep
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.overview import busiest
from desim.experiment.estimating.result import Result
from desim.fitting.laws import Ranking, fit_laws
from desim.logs.account import Account
from desim.model.fitted.data_range import Range
from desim.model.remarks import remarks_about
from desim.notes import Note
from desim.report.details import likely_numbers
from desim.theory.chains.chain import Chain
from desim.theory.solution import Solution

Document = dict[str, Any]
_LONG = 50_000  # estimates, beyond which indenting takes longer than the run


def dumps(document: Document) -> str:
    """Return strict JSON, with null for any number that is not finite."""
    estimates = 0

    def strict(value: Any) -> Any:
        nonlocal estimates
        if isinstance(value, Estimate):  # spelt out only as it is written, to save memory
            estimates += 1
        elif isinstance(value, Mapping):
            return {_key(key): strict(item) for key, item in value.items()}
        elif isinstance(value, list | tuple):
            return [strict(item) for item in value]
        elif isinstance(value, Range):
            return strict(asdict(value))
        elif isinstance(value, Note):
            return {"kind": value.kind, "text": value.text}
        return _finite(value)

    def spelt(estimate: Estimate) -> Document:
        return {key: _finite(value) for key, value in estimate.figures().items()}

    plain = strict(document)
    indent = None if estimates > _LONG else 2
    return json.dumps(plain, indent=indent, allow_nan=False, default=spelt)


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not isfinite(value) else value


def _key(key: str | float) -> str:
    return key if isinstance(key, str) else f"{key:.12g}"


def run(result: Result) -> Document:
    return {
        "model": result.model.notation,
        "time_unit": result.model.time_unit,
        "day": result.model.day,
        "stable": result.stable,
        "load": result.model.load,
        "exact": result.theory.exact,
        "engine": result.engine,
        "seed": None if result.plan.is_replay else result.seed,
        "replications": result.replications,
        "warmup": result.warmup,
        "precision_met": result.precision_met,
        "data_range": result.data_range,
        **_estimates(result),
        **_parts(result, _estimates),
        **_bottleneck(result),
        "notes": result.notes,
        "warnings": result.warnings,
    }


def _bottleneck(result: Result) -> Document:
    if not result.stations:
        return {}
    place = busiest(result)
    return {"bottleneck": place[1] if place else None}


def _parts(whole: Any, describe: Callable[[Any], Document]) -> Document:
    """Describe each station, class and pool of a network's result or solution."""
    if not whole.stations:
        return {}

    def described(parts: Mapping[str, Any]) -> Document:
        return {name: describe(part) for name, part in parts.items()}

    stations = {
        name: describe(station) | {"classes": described(station.classes)}
        for name, station in whole.stations.items()
    }
    return {
        "stations": stations,
        "classes": described(whole.classes),
        "pools": described(whole.pools),
    }


def _estimates(result: Result) -> Document:
    counts = asdict(result.counts)
    if "p_cancelled" not in result.measures:  # as only a station with such copies has
        del counts["cancelled"]
    return {
        "counts": counts,
        "measures": result.measures,
        "wait_exceeds": result.wait_exceeds,
        "periods": [asdict(period, recurse=False) for period in result.periods],
    }


def sampled(result: Result, shares: Sequence[float], distributions: bool) -> Document:
    """Return what needs the customers themselves."""
    quantiles = {share: result.sample.wait_quantile(share) for share in shares}
    document: Document = {"wait_quantiles": quantiles}
    if distributions:
        sample = result.sample
        document["pn"] = sample.pn()
        document["fits"] = {
            "wait": ranking(fit_laws(sample.waits)),
            "sojourn": ranking(fit_laws(sample.sojourns)),
        }
    return document


def theory(
    solution: Solution, times: Sequence[float], shares: Sequence[float], chain: Chain | None = None
) -> Document:
    def numbers(part: Solution) -> Document:
        return {
            "exact": part.exact,
            "load": part.load,
            "visit_rate": part.visit_rate,
            "measures": part.in_order(),
            "pn": likely_numbers(part),
            "wait_exceeds": {time: part.wait_exceeds(time) for time in times},
            "periods": list(map(asdict, part.periods)),
        }

    return {
        "model": solution.model.notation,
        "time_unit": solution.model.time_unit,
        "stable": solution.stable,
        "load": solution.model.load,
        "fewest_servers": solution.fewest_servers,
        "exact": solution.exact,
        "method": solution.method,
        "at": solution.at,
        "chain": chain and _chain(chain),
        "notes": solution.notes(),
        "warnings": [note for note in remarks_about(solution.model) if note.kind],
        "measures": solution.in_order(),
        "data_range": solution.data_range,
        **_parts(solution, numbers),
        "periods": list(map(asdict, solution.periods)),
        "erlang_b": solution.erlang_b,
        "erlang_c": solution.erlang_c,
        "pn": likely_numbers(solution),
        "wait_exceeds": {time: solution.wait_exceeds(time) for time in times},
        "sojourn_exceeds": {time: solution.sojourn_exceeds(time) for time in times},
        "wait_quantiles": {share: solution.wait_quantile(share) for share in shares},
        "sojourn_quantiles": {share: solution.sojourn_quantile(share) for share in shares},
    }


def _chain(chain: Chain) -> Document:
    """Describe every state. A rate names its states by their position in that list."""
    pairs = zip(chain.states, chain.stationary.tolist(), strict=True)
    entries = chain.generator.tocoo()
    rates = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return {
        "cut": chain.is_cut,
        "states": [asdict(state) | {"probability": chance} for state, chance in pairs],
        "rates": [
            {"from": source, "to": target, "rate": rate}
            for source, target, rate in sorted(rates)
            if source != target
        ],
    }


def sweep(swept: Sweep) -> Document:
    points = [{"parameters": point.parameters, **run(point.result)} for point in swept.points]
    return {"points": points}


def with_files(document: Document, accounts: Sequence[Account]) -> Document:
    """Add what was made of these files, and put their warnings first."""
    if not accounts:
        return document
    warnings = [note for account in accounts for note in account.warnings]
    notes = [*map(str, warnings), *document["notes"]]
    doubts = {"notes": notes, "warnings": [*warnings, *document["warnings"]]}
    return document | files(accounts) | doubts


def files(accounts: Iterable[Account]) -> Document:
    """Describe how each file was read, and add up their rows."""
    each: list[Document] = [
        {
            "file": account.source,
            "columns": account.columns,
            "rows": {
                "read": account.read,
                "used": account.used,
                "skipped": account.read - account.used,
            },
            "skipped": [
                {"reason": skip.reason, "lines": skip.lines.tolist()} for skip in account.skipped
            ],
            "notes": account.notes,
            "examples": account.examples,
        }
        for account in accounts
    ]
    rows = {key: sum(file["rows"][key] for file in each) for key in ("read", "used", "skipped")}
    return {"rows": rows, "files": each}


def ranking(ranked: Ranking) -> Document:
    candidates = [
        {
            "distribution": candidate.distribution.name,
            "parameters": candidate.distribution.parameters,
            "method": candidate.method,
            "aic": candidate.aic,
            "bic": candidate.bic,
            "ks": candidate.ks,
        }
        for candidate in ranked.laws
    ]
    return {"count": ranked.count, "zero_share": ranked.zero_share, "laws": candidates}


def comparison(compared: Comparison) -> Document:
    def estimates(part: Difference) -> Document:
        verdicts = {name: verdict(estimate) for name, estimate in part.measures.items()}
        return {"measures": part.measures, "wait_exceeds": part.wait_exceeds, "verdicts": verdicts}

    models = [
        {"label": label, **run(result)}
        for label, result in zip(compared.labels, compared.results, strict=True)
    ]
    differences = [
        {"label": label, **estimates(difference), **_parts(difference, estimates)}
        for label, difference in zip(compared.labels[1:], compared.differences, strict=True)
    ]
    return {
        "models": models,
        "differences": differences,
        "notes": compared.notes(),
        "warnings": compared.warnings,
    }


def staff(plan: Staffing) -> Document:
    document = {
        "servers": plan.servers,
        "scheduled": plan.scheduled,
        "service_level": plan.service_level,
        "measures": plan.measures,
        "time_unit": plan.model.time_unit,
        "exact": plan.exact,
        "data_range": plan.data_range,
        "choices": [
            {
                "servers": choice.servers,
                "stable": bool(choice.measures),
                "meets": choice.meets,
                "measures": choice.measures,
            }
            for choice in plan.choices
        ],
        "notes": plan.notes(),
        "warnings": plan.warnings,
    }
    if not plan.stations:
        return document
    return document | {
        "stations": {name: asdict(part) for name, part in plan.stations.items()},
        "pools": {name: asdict(part) for name, part in plan.pools.items()},
        "cost": plan.cost,
        "proven": plan.proven,
    }


def roster(plan: Roster) -> Document:
    """Describe a plan by intervals. The keys that it shares with `staff` are of the busiest one."""
    document = staff(plan.peak)
    if plan.is_adjusted:
        peak = max(plan.intervals, key=lambda interval: interval.servers)
        measures = {name: estimate.mean for name, estimate in peak.real.items()}
        service_level = measures.pop("service_level", None)
        document |= {
            "servers": peak.servers,
            "scheduled": peak.scheduled,
            "exact": False,
            "choices": [],
            "service_level": service_level,
            "measures": measures,
        }
    return document | {
        "period": plan.length,
        "intervals": plan.rows(),
        "data_range": plan.data_range,
        "notes": plan.notes(),
        "warnings": plan.warnings,
    }
