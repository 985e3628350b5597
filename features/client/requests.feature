@requests
Feature: The client's requests
  We play the venue. Each request must be the one that was asked for, with its selector and a new id.
  Its fragments must add up. Of three orders, one is in another instrument, which a narrow scope leaves open.

  Rule: A mass cancel has an id, a scope with its selector, and a time [OrderMassCancelRequest(q)]

    @id.mass-cancel @matrix
    Scenario Outline: A mass cancel by <scope>
      Given the client can send a mass cancel by <scope>
      And the client has 3 orders resting
      When the client sends that request
      Then we receive OrderMassCancelRequest(q):
        | ClOrdID(11)                | {any}   |
        | MassCancelRequestType(530) | {valid} |
        | TransactTime(60)           | {valid} |
      And the client is sent an accepting OrderMassCancelReport(r) with:
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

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

  Rule: A mass action also says what is to be done [OrderMassActionRequest(CA)]

    @id.mass-action @matrix
    Scenario Outline: A mass action to cancel by <scope>
      Given the client can send a mass action to cancel by <scope>
      And the client has 3 orders resting
      When the client sends that request
      Then we receive OrderMassActionRequest(CA):
        | ClOrdID(11)           | {any}      |
        | MassActionType(1373)  | 3 (cancel) |
        | MassActionScope(1374) | {valid}    |
        | TransactTime(60)      | {valid}    |
      And the client is sent an accepting OrderMassActionReport(BZ) with:
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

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

    @id.suspension @matrix
    Scenario Outline: A mass action to <action>
      Given the client can send a mass action to <action> by any scope
      And the client has 2 orders resting
      When the client sends that request
      Then we receive OrderMassActionRequest(CA):
        | ClOrdID(11)           | {any}                            |
        | MassActionType(1373)  | {one of:1 (suspend),2 (release)} |
        | MassActionScope(1374) | {valid}                          |
        | TransactTime(60)      | {valid}                          |
      And the client is sent an accepting OrderMassActionReport(BZ) with:
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | action  |
        | suspend |
        | release |

    @id.release
    Scenario: A mass action releases orders that the venue suspended
      Given the client can send a mass action to release by any scope
      And the client has 2 orders resting
      And the venue has suspended them
      When the client sends that request
      Then the client is sent ExecutionReport(8):
        | OrdStatus(39) | 0 (new)           |
        | ClOrdID(11)   | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

  Rule: MarketSegmentID and TargetMarketSegmentGrp never stand together [OrderMassActionRequest(CA), MarketSegmentID(1300)]

    @id.target-segments
    Scenario: A group of segments stands alone
      Given the client can send a mass action to cancel by market_segment
      And the client has 2 orders resting
      When the client sends that request for a group of segments
      Then we receive OrderMassActionRequest(CA):
        | MassActionScope(1374)  | 9 (market segment) |
        | TargetMarketSegmentGrp | {any}              |
        | MarketSegmentID(1300)  | {absent}           |
      And the client is sent an accepting OrderMassActionReport(BZ) with:
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

  Rule: A ClOrdID names one request in a trading day [ClOrdID(11)]

    @id.two-requests
    Scenario: Each request has an id of its own
      Given the client can cancel its orders in mass
      And the client has 2 orders resting
      When the client sends that request
      And the client sends that request
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

  Rule: A MassOrder has an id, and its fragments add up [MassOrder(DJ), TotNoOrderEntries(2432)]

    @id.mass-order @matrix
    Scenario: A MassOrder
      Given the client can send a MassOrder
      When the client sends a MassOrder of 5 entries
      Then we receive MassOrder(DJ):
        | MassOrderRequestID(2423) | {any}        |
        | TotNoOrderEntries(2432)  | {optional:5} |
        | OrderEntryGrp            | {any}        |
      And the client is sent the MassOrderAck(DK) that its response level calls for
      And the client takes the answers, and its open orders match the book
