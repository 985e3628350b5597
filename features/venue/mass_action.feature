@mass_action
Feature: Mass actions (CA and BZ)
  An OrderMassActionRequest cancels, suspends or releases exactly the orders that it names.

  @id.scope @matrix
  Scenario Outline: Mass <action> by <scope>
    Given a mass action to <action> by <scope>
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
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
    Then every order in its reach is working again
    And every other order is untouched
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

  @id.side-filter @filters
  Scenario Outline: Mass <action> of one side of a security
    Given a mass action to <action> by security
    And it is limited to the <side> side
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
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
    Then the action is done to every order in its reach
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
    Then the action is done to every order in its reach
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
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  @id.empty-book
  Scenario: An empty book is accepted with zero, or rejected
    Given a mass action to cancel by any scope
    And an empty book
    When we send it
    Then no order is affected
    And the book agrees

  @id.replaced
  Scenario: A replaced order is cancelled under its current id
    Given a mass action to cancel by any scope
    And 2 orders in its reach
    And we replace one of them singly
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.another-firm
  Scenario Outline: Another firm's orders are out of reach of a mass <action>
    Given a mass action to <action> by any scope
    And another firm has orders just like them
    And 2 orders in its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

    Examples:
      | action  |
      | cancel  |
      | suspend |

  @id.large-book @large
  Scenario Outline: The fragments of a large mass <action> add up to the whole
    Given a mass action to <action> by any scope
    And a large book in its reach
    When we send it
    Then the action is done to every order in its reach
    And the book agrees
    And the report comes in fragments

    Examples:
      | action  |
      | cancel  |
      | suspend |

  @id.reason
  Scenario: The request may give a reason
    Given a mass action to cancel by any scope
    And it gives a reason for the action
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.compliance
  Scenario: The compliance fields and both encoded texts
    Given a mass action to cancel by any scope
    And it carries the compliance fields
    And it carries text in UTF-8
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.encoded-text
  Scenario Outline: Text in <encoding> does not get in the way
    Given a mass action to cancel by any scope
    And it carries text in <encoding>
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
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
    Then every order in its reach is cancelled
    And the book agrees

  @id.parties
  Scenario: The request may name its sender
    Given a mass action to cancel by any scope
    And it names the party that sends it
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees
