@mass_cancel
Feature: Mass cancel (q and r)
  An OrderMassCancelRequest must remove exactly the orders that it names.
  The venue's word is not enough: after each request, the book is asked about every order.

  @id.scope @matrix
  Scenario Outline: Cancel by <scope>
    Given a mass cancel by <scope>
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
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

  @id.longer-name
  Scenario: A symbol does not select the shorter one that it starts with
    Given a mass cancel for a security whose name extends another's
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  @id.side-filter @filters
  Scenario Outline: Cancel by <scope>, on the <side> side only
    Given a mass cancel by <scope>
    And it is limited to the <side> side
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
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
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  @id.target-parties @filters
  Scenario: Cancel one party's orders
    Given a mass cancel by any scope
    And it is limited to the orders of one party
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  @id.empty-book
  Scenario: An empty book is accepted with zero, or rejected
    Given a mass cancel by any scope
    And an empty book
    When we send it
    Then no order is affected
    And the book agrees

  @id.nothing-in-scope
  Scenario: A scope that holds no order leaves the others alone
    Given a mass cancel by security
    And orders only outside its reach
    When we send it
    Then no order is affected
    And the book agrees

  @id.replaced
  Scenario: A replaced order is cancelled under its current id
    Given a mass cancel by any scope
    And 2 orders in its reach
    And we replace one of them singly
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.part-filled @trades
  Scenario: A part filled order is cancelled, and keeps its fills
    Given a mass cancel by any scope
    And an order in its reach that is part filled
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.already-cancelled
  Scenario: An order that is already cancelled is not cancelled again
    Given a mass cancel by any scope
    And 3 orders in its reach
    And we cancel one of them singly
    When we send it
    Then every order in its reach is cancelled
    When we send a mass cancel for the same orders
    Then no order is affected
    And the book agrees

  @id.another-firm
  Scenario Outline: Another firm's orders are out of reach of <scope>
    Given a mass cancel by <scope>
    And another firm has orders just like them
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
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
    Then every order in its reach is cancelled
    And the book agrees

  @id.encoded-text
  Scenario Outline: Text in <encoding> does not get in the way
    Given a mass cancel by any scope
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
    Given a mass cancel by any scope
    And it carries a SecondaryClOrdID
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.parties
  Scenario: The request may name its sender
    Given a mass cancel by any scope
    And it names the party that sends it
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees
