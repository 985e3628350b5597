@requests
Feature: The client's requests
  We play the venue. Each request must carry its selector and a new id, and its fragments must add up.

  @id.mass-cancel @matrix
  Scenario Outline: A mass cancel by <scope>
    Given the client can send a mass cancel by <scope>
    And the client has 2 orders resting
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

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

  @id.mass-action @matrix
  Scenario Outline: A mass action to cancel by <scope>
    Given the client can send a mass action to cancel by <scope>
    And the client has 2 orders resting
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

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
    Then the client takes the answers, and its open orders match the book

    Examples:
      | action  |
      | suspend |
      | release |

  @id.target-segments
  Scenario: A group of segments stands alone
    Given the client can send a mass action to cancel by market_segment
    And the client has 2 orders resting
    When the client sends that request for a group of segments
    Then the client takes the answers, and its open orders match the book

  @id.two-requests
  Scenario: Each request has an id of its own
    Given the client can cancel its orders in mass
    And the client has 2 orders resting
    When the client sends that request
    And the client sends that request
    Then the client takes the answers, and its open orders match the book

  @id.mass-order @matrix
  Scenario: A MassOrder
    Given the client can send a MassOrder
    When the client sends a MassOrder of 5 entries
    Then the client takes the answers, and its open orders match the book
