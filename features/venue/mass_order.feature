@mass_order
Feature: MassOrder (DJ and DK)
  A MassOrder carries many unrelated order actions. Each is applied or refused, and none is lost.

  @id.action @matrix
  Scenario Outline: An entry to <action>
    Given the venue supports MassOrder entries to <action>
    And a MassOrder at response level any
    And it has an entry to <action> an order
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

    Examples:
      | action  |
      | add     |
      | modify  |
      | delete  |
      | suspend |
      | release |

  @id.mixed
  Scenario: Mixed entries across instruments
    Given a MassOrder at response level any
    And it has an entry for every claimed action, across instruments
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  @id.naming
  Scenario Outline: An order named by <naming>
    Given a MassOrder at response level any
    And it deletes an order that it names by <naming> alone
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

    Examples:
      | naming       |
      | OrderEntryID |
      | ClOrdID      |
      | OrderID      |

  @id.response-level
  Scenario Outline: Response level <level>
    Given a MassOrder at response level <level>
    And it adds 3 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

    Examples:
      | level   |
      | none    |
      | minimum |
      | each    |
      | summary |

  @id.default-level
  Scenario: With no level, the agreed one holds
    Given a MassOrder that names no response level
    And it adds 3 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  @id.unsupported-level @rejects
  Scenario: A level that the venue does not support
    Given a MassOrder at a response level that the venue does not claim
    And it adds 2 orders
    When we send the MassOrder
    Then the MassOrder is rejected, and nothing is applied
    And the book agrees

  @id.bad-entry @rejects
  Scenario Outline: An entry with <flaw>, at level <level>
    Given a MassOrder at response level <level>
    And it has an entry with <flaw> between two good ones
    When we send the MassOrder
    Then the bad entry fails alone, or the whole message is rejected
    And the book agrees

    Examples:
      | flaw                  | level   |
      | no price              | none    |
      | no price              | minimum |
      | no price              | each    |
      | no price              | summary |
      | no quantity           | each    |
      | an unknown order      | each    |
      | an unknown order      | none    |
      | an unknown instrument | each    |

  @id.unknown-market @rejects
  Scenario: A rejected message applies nothing
    Given a MassOrder at response level any
    And it names a market that does not exist
    And it adds 2 orders
    When we send the MassOrder
    Then the MassOrder is rejected, and nothing is applied
    And the book agrees

  @id.stands-alone
  Scenario Outline: A single <amendment> works on its orders
    Given a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    When we <amendment> one of them singly
    Then the book agrees

    Examples:
      | amendment |
      | cancel    |
      | replace   |

  @id.status
  Scenario: A status request works on its orders
    Given a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    When we ask for the status of each
    Then the book agrees

  @id.mass-request
  Scenario Outline: A <kind> works on its orders
    Given a <kind> by any scope
    And a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    And the request reaches some of them
    When we send it
    Then the action is done to every order in its reach
    And the book agrees

    Examples:
      | kind                   |
      | mass cancel            |
      | mass action to cancel  |
      | mass action to suspend |

  @id.no-clordid
  Scenario: A mass cancel takes orders that never had a ClOrdID
    Given a request that cancels in mass
    And a MassOrder at response level each
    And it adds 2 orders
    And its entries have an OrderEntryID and no ClOrdID
    And we send the MassOrder
    And its orders rest in the book
    And the request reaches some of them
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.message-level-fields
  Scenario Outline: The <fields> fields are accepted, and come back unchanged
    Given a MassOrder at response level any
    And it carries the message-level <fields> fields
    And it adds 2 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

    Examples:
      | fields     |
      | parties    |
      | account    |
      | capacities |
      | handling   |
      | market     |
      | text       |

  @id.throttle @throttle
  Scenario Outline: What exceeds the throttle is not lost when we ask to <instruction> it
    Given a MassOrder at response level any
    And it asks the venue to <instruction> what exceeds the throttle
    And it has an entry to add an order
    When we send such MassOrders faster than the throttle allows
    Then each is applied or refused, and none is lost
    And the book agrees

    Examples:
      | instruction |
      | reject      |
      | queue       |
