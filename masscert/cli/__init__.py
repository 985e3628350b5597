"""The `masscert` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from masscert import __version__
from masscert.cli.output import guarded_output
from masscert.signals import stop_requests
from masscert.suite.options import DEFAULT_EXAMPLES, DEFAULT_OUT, Options, help_of


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:
            # Typer would take it for the user's Ctrl-D, and exit 1.
            raise RuntimeError(error) from error


app = typer.Typer(
    cls=_Commands,
    help="Conformance tests for FIX mass cancel, mass action and MassOrder handling.\n\n"
    "Exit status: 0 conformant, 1 a rule is broken, 2 bad usage or profile, 3 incomplete.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _setting(name: str, metavar: str | None = None) -> Any:
    return typer.Option(f"--{name.replace('_', '-')}", help=help_of(name), metavar=metavar)


Out = Annotated[Path, _setting("out", "DIR")]
Fix = Annotated[str | None, _setting("fix", "VERSION")]
Strict = Annotated[bool, _setting("strict")]
Waivers = Annotated[Path | None, _setting("waivers", "FILE")]
SuggestWaivers = Annotated[bool, _setting("suggest_waivers")]
Defects = Annotated[list[str] | None, _setting("defect", "NAME")]
Variations = Annotated[list[str] | None, _setting("variation", "NAME")]


def _version(asked: bool) -> None:
    if asked:
        print(f"masscert {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def run(
    profile: Annotated[Path | None, typer.Argument(help=help_of("profile"))] = None,
    out: Out = DEFAULT_OUT,
    fix: Fix = None,
    engine: Annotated[str, _setting("engine", "NAME")] = "builtin",
    tags: Annotated[
        str | None,
        typer.Option(metavar="EXPR", help="Only scenarios with these tags, such as 'mass_cancel and not large'."),
    ] = None,
    keyword: Annotated[
        str | None, typer.Option("-k", metavar="EXPR", help="Only scenarios whose id or name matches.")
    ] = None,
    seed: Annotated[int | None, _setting("seed", "N")] = None,
    examples: Annotated[int, _setting("examples", "N")] = DEFAULT_EXAMPLES,
    planned_orders: Annotated[int | None, _setting("planned_orders", "N")] = None,
    explore: Annotated[float | None, _setting("explore", "MINUTES")] = None,
    strict: Strict = False,
    require_all: Annotated[bool, _setting("require_all")] = False,
    waivers: Waivers = None,
    features: Annotated[list[str] | None, _setting("features", "PATH")] = None,
    steps: Annotated[list[str] | None, _setting("steps", "PATH")] = None,
    role: Annotated[str | None, _setting("role", "ROLE")] = None,
    timeout: Annotated[float | None, _setting("timeout", "SECONDS")] = None,
    wait: Annotated[float, _setting("wait", "SECONDS")] = 0.0,
    workers: Annotated[
        int,
        typer.Option("--workers", "-n", min=1, metavar="N", help="Run in parallel, with a session for each worker."),
    ] = 1,
    check: Annotated[
        bool, typer.Option("--check", help="Only log on, and place and cancel one order in each instrument.")
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="List the scenarios and count their orders. Nothing goes to the counterparty."),
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List every scenario and finding, not only what needs attention.")
    ] = False,
    allow_foreign_orders: Annotated[bool, _setting("allow_foreign_orders")] = False,
    allow_wide_reach: Annotated[bool, _setting("allow_wide_reach")] = False,
    reference: Annotated[bool, _setting("reference")] = False,
    reference_engine: Annotated[str, _setting("reference_engine", "NAME")] = "builtin",
    defect: Defects = None,
    variation: Variations = None,
    last_failed: Annotated[bool, _setting("last_failed")] = False,
    suggest_waivers: SuggestWaivers = False,
    web: Annotated[str | None, _setting("web", "[HOST:]PORT")] = None,
    web_cert: Annotated[Path | None, _setting("web_cert", "FILE")] = None,
    web_key: Annotated[Path | None, _setting("web_key", "FILE")] = None,
) -> None:
    """Certify a counterparty, or with no profile the reference venue."""
    given = locals()
    options = Options(**{name: given[name] for name in Options.__dataclass_fields__ if given[name] is not None})
    with nullcontext() if dry_run else stop_requests():
        if check and not dry_run:
            from masscert.cli.check import check_profile

            raise typer.Exit(check_profile(options))
        from masscert.cli.running import run_suite

        raise typer.Exit(run_suite(options, tags, keyword, workers, dry_run, verbose))


@app.command()
def serve(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="9878 if left out, and any free one if 0.")
    ] = None,
    fix: Fix = None,
    engine: Annotated[
        str, typer.Option(metavar="NAME", help="The engine that hosts it: builtin or quickfix.")
    ] = "builtin",
    defect: Defects = None,
    variation: Variations = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take sessions, instruments, claims and dialect from it.")
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="Speak TLS, with this certificate.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key, unless that file holds it.")] = None,
    tls_client_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Demand a client certificate signed by this.")
    ] = None,
    list_quirks: Annotated[bool, typer.Option("--list", help="List the defects and variations.")] = False,
) -> None:
    """Run the reference venue alone, on loopback."""
    from masscert.cli import serving

    if list_quirks:
        serving.list_quirks()
    else:
        serving.serve(profile, port, fix, engine, defect or [], variation or [], (tls_cert, tls_key, tls_client_ca))


@app.command()
def audit(
    logs: Annotated[list[str], typer.Argument(metavar="LOG...", help="Logs or a transcript; - is standard input.")],
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Gives the instruments' attributes and the dialect.")
    ] = None,
    out: Out = DEFAULT_OUT,
    role: Annotated[
        str | None, typer.Option("--role", "--side", metavar="ROLE", help="Whose verdict it is: venue or client.")
    ] = None,
    venue: Annotated[
        str | None, typer.Option(metavar="COMPID", help="The venue's CompID, where the log does not show it.")
    ] = None,
    fix: Annotated[
        str | None, typer.Option(metavar="VERSION", help="The FIX version, where the log does not show it.")
    ] = None,
    ignore_framing: Annotated[
        bool, typer.Option("--ignore-framing", help="Overlook wrong BodyLength and CheckSum values.")
    ] = False,
    strict: Strict = False,
    waivers: Waivers = None,
    dictionary: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The venue's dictionary, for a transcript that does not hold it."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers", "-n", min=1, metavar="N", help="Processes for a long log's sessions: one a core, up to 4."
        ),
    ] = None,
    suggest_waivers: SuggestWaivers = False,
) -> None:
    """Certify from captured traffic."""
    from masscert.cli.auditing import audit_logs

    raise typer.Exit(
        audit_logs(
            logs, profile, out, role, venue, fix, ignore_framing, strict, waivers, dictionary, workers, suggest_waivers
        )
    )


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("profile.toml"),
    source: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="NAME|FILE",
            help="A QuickFIX settings file, a FIX log, or plain, binance-spot, cme-ilink2, eurex-t7, kalshi or lme.",
        ),
    ] = "plain",
    session: Annotated[
        str | None, typer.Option(metavar="N|COMPID", help="Which of that file's sessions; one for orders if left out.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file.")] = False,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help="The side to test: venue or client.")] = "venue",
) -> None:
    """Write a commented profile to start from."""
    from masscert.cli.starting import write_profile

    write_profile(path, source, force, session, role)


@app.command()
def rules(
    rule: Annotated[str | None, typer.Argument(help="Show this rule alone, with every scenario.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List each rule with its area, level, basis, versions, source and scenarios."""
    from masscert.cli.listing import print_rules

    print_rules(rule, as_json)


@app.command()
def report(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="REPORT.json...", help="A report or its folder; several with --merge or --overview."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help=f"Where to write. If left out: beside the report, {DEFAULT_OUT} for --merge, or . for --overview.",
        ),
    ] = None,
    merge: Annotated[
        bool, typer.Option("--merge", help="Join the reports of several runs, or of several audits, into one verdict.")
    ] = False,
    require_whole: Annotated[
        bool, typer.Option("--require-whole", help="With --merge: incomplete unless the runs cover every scenario.")
    ] = False,
    compare: Annotated[
        Path | None,
        typer.Option(metavar="OLD.json", help="Show what broke and what was fixed; exit 1 on a regression."),
    ] = None,
    overview: Annotated[
        bool, typer.Option("--overview", help="Write one page with a row for each report. It joins no verdicts.")
    ] = False,
    suggest_waivers: SuggestWaivers = False,
) -> None:
    """Write the other formats of a report again, compare two reports, merge several, or list several."""
    from masscert.cli import reporting

    if overview and (merge or compare or require_whole):
        raise typer.BadParameter("--overview goes with none of --merge, --compare and --require-whole")
    if overview:
        raise typer.Exit(reporting.overview(paths, out or Path()))
    if merge:
        raise typer.Exit(reporting.merge_reports(paths, out or DEFAULT_OUT, compare, require_whole, suggest_waivers))
    if paths[1:] or require_whole:
        needs = "more than one report needs --merge or --overview" if paths[1:] else "--require-whole needs --merge"
        raise typer.BadParameter(needs)
    raise typer.Exit(reporting.rewrite(paths[0], out, compare, suggest_waivers))


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(help="A run's folder, with report.json and the transcript.")] = DEFAULT_OUT,
    dictionary: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The venue's dictionary, for a transcript that does not hold it."),
    ] = None,
) -> None:
    """Check a report against its transcript. Exit 0 if they agree, and 1 if not."""
    from masscert.cli.verifying import verify_report

    raise typer.Exit(verify_report(folder, dictionary))


@guarded_output()
def main() -> None:
    # We make many small objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(50_000, 20, 20)
    try:
        app(prog_name="masscert")
    except Exception as error:
        from masscert.fix import LinkError, UsageError
        from masscert.report.words import safe

        if isinstance(error, UsageError | LinkError):
            print(f"masscert: {safe(error)}", file=sys.stderr)
            sys.exit(2 if isinstance(error, UsageError) else 3)
        # Python would exit 1, which here means that the counterparty is at fault.
        sys.excepthook(*sys.exc_info())
        print("masscert: this is a bug in masscert, and says nothing of the counterparty.", file=sys.stderr)
        sys.exit(3)
    finally:
        # Or the exit would go through every object, only to free it.
        gc.freeze()
