@mass_action @rejects
Feature: Mass actions that must be refused
  A bad request must affect nothing, and above all must not fall back to all orders.
  The unknown selectors and the unclaimed scope draw each value of MassActionRejectReason(1376) in turn.

  @id.missing-selector
  Scenario Outline: The scope <scope> without its selector
    Given a mass action to cancel by <scope>
    And orders on every instrument
    But its selector is left out
    When we send it
    Then no order is affected
    And the venue refuses it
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
    Then no order is affected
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
    Then no order is affected
    And the venue refuses it
    And the book agrees

  @id.reused-clordid
  Scenario: A ClOrdID that was used before
    Given a mass action to cancel by any scope
    And 2 orders in its reach
    And we send it
    And 2 orders in its reach
    But it reuses the ClOrdID of that request
    When we send it
    Then the venue refuses it
    And no order is affected
    And the book agrees

  @id.malformed
  Scenario Outline: A request with <fault>
    Given a mass action to cancel by any scope
    But it is malformed by <fault>
    And 2 orders in its reach
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees

    Examples:
      | fault             |
      | no ClOrdID        |
      | no scope          |
      | an undefined Side |
