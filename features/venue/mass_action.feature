@mass_action
Feature: Mass actions (CA and BZ)
  An OrderMassActionRequest(CA) cancels, suspends or releases exactly the orders that it names. The venue acknowledges
  it with an OrderMassActionReport(BZ), and reports each order in an ExecutionReport(8).

  Rule: An accepted mass action is acknowledged, and each affected order gets its own ExecutionReport [OrderMassActionReport(BZ)]

    @id.accepted
    Scenario: Cancel the orders of one security
      Given we place order "a" to buy instrument 1
      And we place order "b" to sell instrument 1
      And we place order "c" to buy instrument 2
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 3 (cancel)   |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive OrderMassActionReport(BZ):
        | ClOrdID(11)                  | {request.ClOrdID}    |
        | MassActionReportID(1369)     | {any}                |
        | MassActionType(1373)         | 3 (cancel)           |
        | MassActionScope(1374)        | 1 (security)         |
        | MassActionResponse(1375)     | {accepted}           |
        | TotalAffectedOrders(533)     | {optional:2}         |
        | TotalNotAffectedOrders(2678) | {optional:0}         |
        | Instrument                   | {optional:{as sent}} |
        | TransactTime(60)             | {optional:{valid}}   |
      And order "a" gets one ExecutionReport(8) with ExecType(150) 4 (canceled)
      And order "b" gets one ExecutionReport(8) with ExecType(150) 4 (canceled)
      And order "a" is cancelled
      And order "b" is cancelled
      And order "c" is working

    @id.suspend-and-release
    Scenario: Suspend the orders of one security, and release them
      Given we place order "a" to buy instrument 1
      And we place order "b" to buy instrument 2
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 1 (suspend)  |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive OrderMassActionReport(BZ):
        | ClOrdID(11)              | {request.ClOrdID} |
        | MassActionType(1373)     | 1 (suspend)       |
        | MassActionResponse(1375) | {accepted}        |
        | TotalAffectedOrders(533) | {optional:1}      |
      And order "a" gets one ExecutionReport(8) with OrdStatus(39) 9 (suspended)
      And order "a" is suspended
      And order "b" is working
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 2 (release)  |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive OrderMassActionReport(BZ):
        | ClOrdID(11)              | {request.ClOrdID} |
        | MassActionType(1373)     | 2 (release)       |
        | MassActionResponse(1375) | {accepted}        |
        | TotalAffectedOrders(533) | {optional:1}      |
      And order "a" gets one ExecutionReport(8):
        | ExecType(150) | {one of:0 (new),5 (replaced),9 (suspended),D (restated),L (triggered)} |
        | OrdStatus(39) | {one of:0 (new),1 (partially filled)}                                  |
      And order "a" is working

    @id.scope @matrix
    Scenario Outline: Mass <action> by <scope>
      Given a mass action to <action> by <scope>
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | ClOrdID(11)           | {request.ClOrdID} |
        | MassActionType(1373)  | {as sent}         |
        | MassActionScope(1374) | {as sent}         |
      And the action is done to every order in its reach
      And each of them gets its own ExecutionReport(8)
      And only the orders in its reach are affected
      And the book agrees

      Examples:
        | action  | scope             |
        | cancel  | security          |
        | cancel  | underlying        |
        | cancel  | product           |
        | cancel  | cfi_code          |
        | cancel  | security_type     |
        | cancel  | trading_session   |
        | cancel  | all               |
        | cancel  | market            |
        | cancel  | market_segment    |
        | cancel  | security_group    |
        | cancel  | issuer            |
        | cancel  | underlying_issuer |
        | suspend | security          |
        | suspend | underlying        |
        | suspend | product           |
        | suspend | cfi_code          |
        | suspend | security_type     |
        | suspend | trading_session   |
        | suspend | all               |
        | suspend | market            |
        | suspend | market_segment    |
        | suspend | security_group    |
        | suspend | issuer            |
        | suspend | underlying_issuer |

    @id.release-scope @matrix
    Scenario Outline: Mass release by <scope>
      Given a mass action to release by <scope>
      And orders inside and outside its reach
      And all of them are suspended
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | ClOrdID(11)           | {request.ClOrdID} |
        | MassActionType(1373)  | {as sent}         |
        | MassActionScope(1374) | {as sent}         |
      And every order in its reach is working again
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
      Given a mass action to cancel by <scope>
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | <selector> | {optional:{as sent}} |
      And every order in its reach is cancelled

      Examples:
        | scope           | selector              |
        | underlying      | UnderlyingInstrument  |
        | trading_session | TradingSessionID(336) |
        | market          | MarketID(1301)        |
        | market_segment  | MarketSegmentID(1300) |

  Rule: A report may say Accepted first and Completed later, and the last one has the true figures [MassActionResponse(1375)]

    @id.accepted-then-completed
    Scenario: The last word on a request counts its orders
      Given we place order "a" to buy instrument 1
      And we place order "b" to sell instrument 1
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 3 (cancel)   |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive an accepting OrderMassActionReport(BZ)
      And each of its messages has:
        | ClOrdID(11)              | {request.ClOrdID}                   |
        | MassActionResponse(1375) | {one of:1 (accepted),2 (completed)} |
      And its last message has:
        | TotalAffectedOrders(533) | {optional:2} |
      And every order in its reach is cancelled

  Rule: The lists of a report name each order once, by its current ids [AffectedOrdGrp and NotAffectedOrdGrp]

    @id.affected-list
    Scenario: A list of the affected orders
      Given we place order "a" to buy instrument 1
      And we place order "b" to sell instrument 1
      And we place order "c" to buy instrument 2
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 3 (cancel)   |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive an accepting OrderMassActionReport(BZ)
      And its AffectedOrdGrp, if present, has the entries:
        | AffectedOrigClOrdID(1824) | AffectedOrderID(535)   |
        | {one of:{id:a},MANUAL}    | {optional:{a.OrderID}} |
        | {one of:{id:b},MANUAL}    | {optional:{b.OrderID}} |
      And every order in its reach is cancelled
      And only the orders in its reach are affected

    @id.not-affected-list
    Scenario: Only an order that was suspended already may be listed as not affected by a suspension
      Given we place order "a" to buy instrument 1
      And we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 1 (suspend)  |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      And we place order "b" to sell instrument 1
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 1 (suspend)  |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | instrument 1 |
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533)     | {optional:{one of:1,2}} |
        | TotalNotAffectedOrders(2678) | {optional:{one of:0,1}} |
      And its NotAffectedOrdGrp, if present, has the entries:
        | NotAffOrigClOrdID(1372) | NotAffectedOrderID(1371) | NotAffectedReason(2677)  |
        | {any}                   | {optional:{a.OrderID}}   | {optional:0 (suspended)} |
      And the orders are still suspended

  Rule: A report in fragments ends with the last, and its fragments add up to the whole [LastFragment(893)]

    @id.large-book @large
    Scenario Outline: The fragments of a large mass <action> add up to the whole
      Given a mass action to <action> by any scope
      And a large book in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And the action is done to every order in its reach
      And each of them gets its own ExecutionReport(8)
      And the book agrees
      And the report comes in fragments
      And each fragment before the last has:
        | LastFragment(893) | N |
      And its last message has:
        | LastFragment(893) | Y |

      Examples:
        | action  |
        | cancel  |
        | suspend |

  Rule: A filter narrows the scope, and a report that repeats it repeats it unchanged [OrderMassActionRequest(CA)]

    @id.side-filter @filters
    Scenario Outline: Mass <action> of one side of a security
      Given a mass action to <action> by security
      And it is limited to the <side> side
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | Side(54) | {optional:{as sent}} |
      And the action is done to every order in its reach
      And every other order is untouched
      And the book agrees

      Examples:
        | action  | side |
        | cancel  | buy  |
        | suspend | sell |

    @id.price-filter @filters
    Scenario Outline: Mass <action> at one price, where 9.0 equals 9.00
      Given a mass action to <action> by security
      And it is limited to one price, written with an extra zero
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | Price(44) | {optional:{as sent}} |
      And the action is done to every order in its reach
      And every other order is untouched
      And the book agrees

      Examples:
        | action  |
        | cancel  |
        | suspend |

    @id.target-parties @filters
    Scenario Outline: Mass <action> of one party's orders
      Given a mass action to <action> by any scope
      And it is limited to the orders of one party
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TargetParties | {optional:{as sent}} |
      And the action is done to every order in its reach
      And every other order is untouched
      And the book agrees

      Examples:
        | action  |
        | cancel  |
        | suspend |

    @id.trading-phase @filters
    Scenario: Cancel one phase of a trading session
      Given a mass action to cancel by trading_session
      And it is narrowed to one trading phase
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TradingSessionID(336)    | {optional:{as sent}} |
        | TradingSessionSubID(625) | {optional:{as sent}} |
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

  Rule: A request with nothing in its scope is accepted with zero or rejected, and affects nothing [TotalAffectedOrders(533)]

    @id.empty-book
    Scenario: An empty book is accepted with zero, or rejected
      Given a mass action to cancel by any scope
      And an empty book
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:0} |
        | AffectedOrdGrp           | {optional:0} |
      And no order is affected
      And the book agrees

  Rule: The request takes every live order of ours in scope, whatever its history, and no other [OrderMassActionRequest(CA)]

    @id.replaced
    Scenario: A replaced order is cancelled under its current id
      Given a mass action to cancel by any scope
      And 2 orders in its reach
      And we replace one of them singly
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And the book agrees

    @id.another-firm
    Scenario Outline: Another firm's orders are out of reach of a mass <action>
      Given a mass action to <action> by any scope
      And another firm has orders just like them
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:2} |
      And the action is done to every order in its reach
      And every other order is untouched
      And the book agrees

      Examples:
        | action  |
        | cancel  |
        | suspend |

  Rule: Optional fields do not change what the request does [OrderMassActionRequest(CA)]

    @id.reason
    Scenario: The request may give a reason
      Given a mass action to cancel by any scope
      And it gives a reason for the action
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | MassActionReason(2675) | {optional:{valid}} |
      And every order in its reach is cancelled
      And the book agrees

    @id.compliance
    Scenario: The compliance fields and both encoded texts
      Given a mass action to cancel by any scope
      And it carries the compliance fields
      And it carries text in UTF-8
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | ComplianceID(376)              | {optional:{as sent}} |
        | ComplianceText(2404)           | {optional:{valid}}   |
        | EncodedComplianceTextLen(2351) | {optional:{valid}}   |
        | EncodedComplianceText(2352)    | {optional:{valid}}   |
      And every order in its reach is cancelled
      And the book agrees

    @id.encoded-text
    Scenario Outline: Text in <encoding> does not get in the way
      Given a mass action to cancel by any scope
      And it carries text in <encoding>
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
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
      Given a mass action to cancel by any scope
      And it carries a SecondaryClOrdID
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | SecondaryClOrdID(526) | {optional:{as sent}} |
      And every order in its reach is cancelled
      And the book agrees

    @id.parties
    Scenario: The request may name its sender
      Given a mass action to cancel by any scope
      And it names the party that sends it
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | Parties | {optional:{valid}} |
      And every order in its reach is cancelled
      And the book agrees
