"""What the API shows, and what it takes."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from masscert.report.model import Status, Verdict, WireField, WireMessage

Choice: TypeAlias = Literal["retry", "skip", "continue", "finish"]


class Connection(BaseModel):
    """As the client must set them."""

    # Empty if the venue listens on every address, and so on the page's own.
    host: str
    port: int
    tls: bool
    begin_string: str
    default_appl_ver_id: str | None
    sender_comp_id: str
    target_comp_id: str
    # The labels of the other fields that the Logon needs. The host gives their values separately.
    logon_fields: list[str]


class Logon(BaseModel):
    up: bool = False
    text: str = "The client has not logged on yet."


class ToSend(BaseModel):
    type: str
    name: str
    fields: list[WireField]
    # What client.command would get as {json}.
    values: dict[str, str]


class OrderToState(BaseModel):
    id: str
    text: str


class Prompt(BaseModel):
    id: str = ""
    kind: Literal["logon", "send", "open_orders", "recover", "result", "review"]
    text: str
    # Why it is asked for a second time.
    again: str = ""
    send: list[ToSend] = []
    # How many of those have come.
    sent: int = 0
    orders: list[OrderToState] = []
    choices: list[Choice] = []


class Fault(BaseModel):
    rule: str
    due: str
    seen: str


class Result(BaseModel):
    scenario: str
    name: str
    status: Status
    reason: str
    due: str
    findings: list[Fault]
    attempts: int


class Offer(BaseModel):
    verdict: Verdict
    headline: str
    files: list[str]


class State(BaseModel):
    name: str
    # Goes up by one each time that masscert is started for this certification.
    start: int
    connection: Connection | None = None
    logon: Logon = Logon()
    # The scenario in hand has no name here, since that would give away how the venue answers.
    scenarios_done: int = 0
    scenarios: int = 0
    prompt: Prompt | None = None
    results: list[Result] = []
    report: Offer | None = None


class Shown(WireMessage):
    withheld: bool = False


class Messages(BaseModel):
    messages: list[Shown]
    # What to give as `after` next time.
    next: int
    # The venue's latest messages are held back until the operator has said which orders are open.
    holding: bool


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Answer(_Body):
    prompt: str
    choice: Choice | None = None
    open: list[str] | None = Field(None, max_length=1000)


class Retry(_Body):
    scenario: str
