@mass_action @rejects
Feature: Mass actions that must be refused
  A bad request must affect nothing, and above all must not fall back to all orders.
  The unknown selectors and the unclaimed scope draw each value of MassActionRejectReason(1376) in turn.

  Rule: A rejection gives its reason, counts no order and changes none [OrderMassActionReport(BZ)]

    @id.rejected
    Scenario: The scope is one security, and the request names none
      Given we place order "a" to buy instrument 1
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)  | 3 (cancel)   |
        | MassActionScope(1374) | 1 (security) |
        | Instrument            | {absent}     |
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ) with:
        | ClOrdID(11)                  | {request.ClOrdID}  |
        | MassActionResponse(1375)     | 0 (rejected)       |
        | MassActionRejectReason(1376) | {valid}            |
        | TotalAffectedOrders(533)     | {optional:0}       |
        | AffectedOrdGrp               | {optional:0}       |
        | Text(58)                     | {optional:{valid}} |
      And order "a" is working

  Rule: A request whose scope cannot be carried out affects nothing, and never falls back to all orders [MassActionRejectReason(1376)]

    # TradingSessionID(336) is optional, so a venue may take its absence for the current session instead.
    @id.missing-selector
    Scenario Outline: The scope <scope> without its selector
      Given a mass action to cancel by <scope>
      And orders on every instrument
      But its selector is left out
      When we send it
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ) with:
        | MassActionResponse(1375)     | 0 (rejected) |
        | MassActionRejectReason(1376) | {valid}      |
      And no order is affected
      And the book agrees

      Examples:
        | scope             |
        | security          |
        | underlying        |
        | product           |
        | cfi_code          |
        | security_type     |
        | trading_session   |
        | market            |
        | market_segment    |
        | security_group    |
        | issuer            |
        | underlying_issuer |

    @id.unknown-selector
    Scenario Outline: The scope <scope> with a selector that names nothing
      Given a mass action to cancel by <scope>
      And orders on every instrument
      But its selector names something unknown
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:0} |
        | AffectedOrdGrp           | {optional:0} |
      And no order is affected
      And the book agrees

      Examples:
        | scope             |
        | security          |
        | underlying        |
        | product           |
        | cfi_code          |
        | security_type     |
        | trading_session   |
        | market            |
        | market_segment    |
        | security_group    |
        | issuer            |
        | underlying_issuer |

    @id.unsupported-scope
    Scenario: A scope that the venue does not support
      Given a mass action to cancel by any scope
      And orders on every instrument
      But its scope is changed to one that the venue does not claim
      When we send it
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ) with:
        | MassActionResponse(1375)     | 0 (rejected) |
        | MassActionRejectReason(1376) | {valid}      |
      And no order is affected
      And the book agrees

  Rule: A ClOrdID names one request in a trading day [ClOrdID(11)]

    @id.reused-clordid
    Scenario: A ClOrdID that was used before
      Given a mass action to cancel by any scope
      And 2 orders in its reach
      And we send it
      And we receive an accepting OrderMassActionReport(BZ)
      And 2 orders in its reach
      But it reuses the ClOrdID of that request
      When we send it
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ)
      And no order is affected
      And the book agrees

  Rule: A malformed request is refused, and affects nothing [FIX session layer, Reject(3)]

    @id.malformed
    Scenario Outline: A request with <fault>
      Given a mass action to cancel by any scope
      But it is malformed by <fault>
      And 2 orders in its reach
      When we send it
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ)
      And no order is affected
      And the book agrees

      Examples:
        | fault             |
        | no ClOrdID        |
        | no scope          |
        | an undefined Side |
