@mass_cancel
Feature: Mass cancel (q and r)
  An OrderMassCancelRequest(q) must remove exactly the orders that it names. The venue acknowledges it with an
  OrderMassCancelReport(r), and reports each order in an ExecutionReport(8). That is only the venue's word, so after each
  request the state of every order is checked as well. docs/writing.md explains the values in the tables.

  Rule: An accepted request is acknowledged, and each affected order gets its own ExecutionReport [OrderMassCancelReport(r)]

    @id.accepted
    Scenario: Cancel the orders of one security
      Given we place order "a" to buy instrument 1
      And we place order "b" to sell instrument 1
      And we place order "c" to buy instrument 2
      When we send OrderMassCancelRequest(q):
        | MassCancelRequestType(530) | 1 (security) |
        | Instrument                 | instrument 1 |
      Then we receive OrderMassCancelReport(r):
        | ClOrdID(11)                | {request.ClOrdID}    |
        | OrderID(37)                | {required}           |
        | MassActionReportID(1369)   | {required}           |
        | SecondaryOrderID(198)      | {optional:{valid}}   |
        | MassCancelRequestType(530) | 1 (security)         |
        | MassCancelResponse(531)    | {accepted}           |
        | TotalAffectedOrders(533)   | {optional:2}         |
        | Instrument                 | {optional:{as sent}} |
        | TransactTime(60)           | {optional:{valid}}   |
      And order "a" gets one ExecutionReport(8) with ExecType(150) 4 (canceled)
      And order "b" gets one ExecutionReport(8) with ExecType(150) 4 (canceled)
      And order "a" is cancelled
      And order "b" is cancelled
      And order "c" is working

    @id.scope @matrix
    Scenario Outline: Cancel by <scope>
      Given a mass cancel by <scope>
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | ClOrdID(11)                | {request.ClOrdID} |
        | MassCancelRequestType(530) | {as sent}         |
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And only the orders in its reach are affected
      And the book agrees

      Examples:
        | scope             |
        | security          |
        | underlying        |
        | product           |
        | cfi_code          |
        | security_type     |
        | trading_session   |
        | all               |
        | market            |
        | market_segment    |
        | security_group    |
        | issuer            |
        | underlying_issuer |

    @id.selector
    Scenario Outline: A report that repeats the <selector> of its request repeats it unchanged
      Given a mass cancel by <scope>
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | <selector> | {optional:{as sent}} |
      And every order in its reach is cancelled

      Examples:
        | scope           | selector              |
        | underlying      | UnderlyingInstrument  |
        | trading_session | TradingSessionID(336) |
        | market          | MarketID(1301)        |
        | market_segment  | MarketSegmentID(1300) |

    @id.longer-name
    Scenario: A symbol does not select the shorter one that it starts with
      Given a mass cancel for a security whose name extends another's
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

  Rule: The lists of a report name each order once, by its current ids [AffectedOrdGrp and NotAffectedOrdGrp]

    @id.affected-list
    Scenario: A list of the affected orders
      Given we place order "a" to buy instrument 1
      And we place order "b" to sell instrument 1
      And we place order "c" to buy instrument 2
      When we send OrderMassCancelRequest(q):
        | MassCancelRequestType(530) | 1 (security) |
        | Instrument                 | instrument 1 |
      Then we receive an accepting OrderMassCancelReport(r)
      And its AffectedOrdGrp, if present, has the entries:
        | AffectedOrigClOrdID(1824) | AffectedOrderID(535)   |
        | {one of:{id:a},MANUAL}    | {optional:{a.OrderID}} |
        | {one of:{id:b},MANUAL}    | {optional:{b.OrderID}} |
      And every order in its reach is cancelled
      And only the orders in its reach are affected

    @id.not-affected-list
    Scenario: A suspended order is cancelled too, or is the one that the report lists as not affected
      Given we place order "a" to buy instrument 1
      And we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 1 (suspend)  |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      And we place order "b" to sell instrument 1
      When we send OrderMassCancelRequest(q):
        | MassCancelRequestType(530) | 1 (security) |
        | Instrument                 | instrument 1 |
      Then we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:{one of:1,2}} |
      And its NotAffectedOrdGrp, if present, has the entries:
        | NotAffOrigClOrdID(1372) | NotAffectedOrderID(1371) | NotAffectedReason(2677)  |
        | {any}                   | {optional:{a.OrderID}}   | {optional:0 (suspended)} |
      And order "b" is cancelled

  Rule: A filter narrows the scope, and a report that repeats it repeats it unchanged [OrderMassCancelRequest(q)]

    @id.side-filter @filters
    Scenario Outline: Cancel by <scope>, on the <side> side only
      Given a mass cancel by <scope>
      And it is limited to the <side> side
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | Side(54) | {optional:{as sent}} |
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

      Examples:
        | scope    | side |
        | security | buy  |
        | security | sell |
        | all      | buy  |
        | all      | sell |
        | product  | sell |

    @id.trading-phase @filters
    Scenario: Cancel one phase of a trading session
      Given a mass cancel by trading_session
      And it is narrowed to one trading phase
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | TradingSessionID(336)    | {optional:{as sent}} |
        | TradingSessionSubID(625) | {optional:{as sent}} |
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

    @id.target-parties @filters
    Scenario: Cancel one party's orders
      Given a mass cancel by any scope
      And it is limited to the orders of one party
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | TargetParties | {optional:{as sent}} |
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

  Rule: A request with nothing in its scope is accepted with zero or rejected, and affects nothing [TotalAffectedOrders(533)]

    @id.empty-book
    Scenario: An empty book is accepted with zero, or rejected
      Given a mass cancel by any scope
      And an empty book
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:0} |
        | AffectedOrdGrp           | {optional:0} |
      And no order is affected
      And the book agrees

    @id.nothing-in-scope
    Scenario: A scope that holds no order leaves the others alone
      Given a mass cancel by security
      And orders only outside its reach
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:0} |
        | AffectedOrdGrp           | {optional:0} |
      And no order is affected
      And the book agrees

  Rule: The request takes every live order of ours in scope, whatever its history, and no other [OrderMassCancelRequest(q)]

    @id.replaced
    Scenario: A replaced order is cancelled under its current id
      Given a mass cancel by any scope
      And 2 orders in its reach
      And we replace one of them singly
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And the book agrees

    @id.part-filled @trades
    Scenario: A part filled order is cancelled, and keeps its fills
      Given a mass cancel by any scope
      And an order in its reach that is part filled
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And the book agrees

    @id.already-cancelled
    Scenario: An order that is already cancelled is not cancelled again
      Given a mass cancel by any scope
      And 3 orders in its reach
      And we cancel one of them singly
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:2} |
      And every order in its reach is cancelled
      When we send a mass cancel for the same orders
      Then the request is rejected, or we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:0} |
        | AffectedOrdGrp           | {optional:0} |
      And no order is affected
      And the book agrees

    @id.another-firm
    Scenario Outline: Another firm's orders are out of reach of <scope>
      Given a mass cancel by <scope>
      And another firm has orders just like them
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | TotalAffectedOrders(533) | {optional:2} |
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

      Examples:
        | scope    |
        | all      |
        | security |

    @id.large-book @large
    Scenario: A large book is cancelled whole
      Given a mass cancel by any scope
      And a large book in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And the book agrees

  Rule: Optional fields do not change what the request does [OrderMassCancelRequest(q)]

    @id.encoded-text
    Scenario Outline: Text in <encoding> does not get in the way
      Given a mass cancel by any scope
      And it carries text in <encoding>
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | Text(58)            | {optional:{valid}} |
        | EncodedTextLen(354) | {optional:{valid}} |
        | EncodedText(355)    | {optional:{valid}} |
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | encoding  |
        | UTF-8     |
        | Shift_JIS |

    @id.secondary-id
    Scenario: A SecondaryClOrdID does not get in the way
      Given a mass cancel by any scope
      And it carries a SecondaryClOrdID
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | SecondaryClOrdID(526) | {optional:{as sent}} |
      And every order in its reach is cancelled
      And the book agrees

    @id.parties
    Scenario: The request may name its sender
      Given a mass cancel by any scope
      And it names the party that sends it
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) with:
        | Parties | {optional:{valid}} |
      And every order in its reach is cancelled
      And the book agrees
