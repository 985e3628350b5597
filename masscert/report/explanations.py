"""For each reason that something was not tested or not judged: its words for a stranger, and what would change it."""

AGAIN = "and run again."
_LONGER_LOG = "Audit a log that covers the whole session, from its Logon to well after the request."
# A pattern for the reason, the reason for a stranger if it needs other words, and what would change it. The first that
# matches is used. {0} is the reason itself, {1} and {2} are the pattern's groups, and {who} is "venue" or "client".
EXPLANATIONS = [
    (
        r'^supports\.(\w+) does not list "(.+)"$',
        "The {who} is not said to support {feature}.",
        f'If it does, add "{{2}}" to supports.{{1}} in the profile, {AGAIN}',
    ),
    (
        r"^supports\.(\w+) lists no \w+$",
        "The {who} is not said to support any {1}.",
        f"If it does, fill in supports.{{1}} in the profile, {AGAIN}",
    ),
    (
        r"^the profile has no \[other_firm\]",
        "It takes a second firm's session, and none was given.",
        f"Add [other_firm] to the profile, {AGAIN}",
    ),
    (
        r"\[same_firm\]",
        "It takes a second session of the same firm, and none was given.",
        f"Add [same_firm] to the profile, {AGAIN}",
    ),
    (
        r"^the profile has no \[risk_desk\]",
        "It takes a risk desk's session, and none was given.",
        f"If the venue offers one, add [risk_desk] to the profile, {AGAIN}",
    ),
    (
        r"^the profile has no \[filters\.(\w+)\]",
        "The venue is not said to filter mass requests by {1}.",
        f"If it does, describe that in [filters.{{1}}] in the profile, {AGAIN}",
    ),
    (
        r"orders\.allow_trades",
        "It takes a real trade on the test system, and the tester did not allow one.",
        f"Set orders.allow_trades in the profile, {AGAIN}",
    ),
    (
        r"^limits\.cancel_within is not set",
        "The venue is not said to cancel within any deadline.",
        f"If it promises one, set limits.cancel_within in the profile, {AGAIN}",
    ),
    (
        r"^two instruments must differ in (.+)",
        "The instruments that were used do not differ in {1}, so no order could stand outside the scope.",
        f"Add an instrument that differs in it to the profile, {AGAIN}",
    ),
    (
        r"^the book cannot be checked|^a single cancel cannot show",
        "The venue is not said to offer a request that would show the orders' true state.",
        f'If it answers status requests, add "status" to supports.single in the profile, {AGAIN}',
    ),
    (
        r"open orders were never seen",
        "Nothing showed which orders the client holds open.",
        "Run again with --web, where the operator states them, or with a client.orders_command that prints them.",
    ),
    (
        r'^role is "client"|step drives a venue',
        "masscert tests this only on a venue.",
        "Nothing on a client. Test it in another way if it matters.",
    ),
    (
        r"answers/ gives a mass cancel",
        "This is for a client that sends both q and CA. The scenarios of answers/ gave this client the same answers.",
        "Nothing is missing.",
    ),
    (
        r"^the run (stopped|was interrupted)|^no scenario that could be finished",
        "",
        "Remove what stopped the run, as the top of this report gives it, and run again.",
    ),
    (r"^the operator ", "", "The operator must play this scenario to its end, in a new certification."),
    (r"^--examples is 0", "The randomly generated tests were turned off.", "Run again without --examples 0."),
    (
        r"need client\.command",
        "The randomly generated tests would ask too much of a person.",
        f"Give a client.command in the profile, {AGAIN}",
    ),
    (r"engine", "", "Run again with masscert's own FIX engine: leave out --engine."),
    (r"may place only|planned.orders", "", "Run again with a larger --planned-orders."),
    (
        r"FIX (4\.|5\.|latest)|this version|venue's dictionary",
        "",
        "Nothing in this FIX version or dictionary. It can be tested only over one that has it.",
    ),
    (
        r"^the profile declares|as declared|dialect\.|spared by design|spares them",
        "",
        "Nothing, unless the {who} changes this declared behaviour.",
    ),
    (r" skipped it: |^it is skipped", "", "The tester's own code skipped it, so change that code."),
    (r"stands for nothing|step drives a client", "", "The scenario does not fit this side, so change the scenario."),
    (r"may take no buy stop", "", f"Give other fields for this kind of order in orders.kinds in the profile, {AGAIN}"),
    (
        r"^the connection ends before|no more from the venue",
        "",
        "If the log was cut there, audit a longer one. If it is whole, the venue may have ignored the request or hung "
        "up on it, and a live run would show that.",
    ),
    (
        r"^a partition rejected",
        "",
        "Ask the venue why that partition rejected the request. A live run would show whether it does so every time.",
    ),
    (r"masscert itself failed", "", "Report this to masscert's maintainers, with the transcript."),
    (
        r"is not in the log|log ends|log is shorter|may not hold every"
        r"|does not cover|log last spoke|capture starts or ends",
        "",
        _LONGER_LOG,
    ),
    (
        r"SendingTime\(52\)",
        "",
        "Audit a log in which the venue's SendingTime(52) is as it was sent, or test the venue with a live run.",
    ),
    (r"missing from the log|capture lacks", "", "Audit a log or a capture from which no message is missing."),
    (
        r"masked|left out|run into each other|not whole|no start of a message|^a line is in|no FIX message|longer than",
        "",
        "Audit the FIX engine's own message log or a packet capture, in which each message is whole and unchanged.",
    ),
    (r"\[filters\.", "", "Say in the profile whether that field selects orders, and audit again with --profile."),
    (r"no part in order handling", "", "Nothing. masscert judges only the messages of order handling."),
    (
        r"log does not show|log cannot show|log shows nothing|may have|may itself|may be chance|book was not asked"
        r"|too many later",
        "",
        "Test the venue with a live run, where masscert places the orders itself and can repeat the case.",
    ),
    (r"came late|had had its time|run ends before|time-out", "", f"Raise session.timeout in the profile, {AGAIN}"),
    (
        r"instrument|attribute|MarketSegmentID|buy_price|ticks",
        "",
        f"Give [[instruments]] in the profile what is missing, {AGAIN}",
    ),
    (
        r"\[limits\]|\b(limits|orders|supports|filters|client|session)\.\w|the profile|claim|risk desk",
        "",
        f"If the {{who}} supports this, change that in the profile, {AGAIN}",
    ),
    (
        r"unsolicited report came|came in one message|as it may|may rightly|paces nothing",
        "",
        "Nothing. The {who} may behave so, and then there is nothing to test.",
    ),
]
