@mass_order @fragments
Feature: Fragmented MassOrders
  Fragments share one MassOrderRequestID. The venue may apply them as they come or at the end,
  and may split its ack differently.

  @id.fragments
  Scenario: Every entry of every fragment is applied once
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  @id.large-request @large
  Scenario: A large request, and an ack that may come in fragments
    Given a MassOrder at response level any
    And it adds a large book, in fragments
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  @id.interleaved
  Scenario: Two requests whose fragments interleave
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    When we send it twice under different ids, with the fragments interleaved
    Then every entry is applied
    And the book agrees

  @id.wrong-total @rejects
  Scenario Outline: A total that is too <direction>
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    But its TotNoOrderEntries is too <direction>
    When we send the MassOrder
    Then it is refused or held, and not applied in silence
    And the book agrees

    Examples:
      | direction |
      | high      |
      | low       |

  @id.missing-last @rejects
  Scenario: A last fragment that never comes
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    But its last fragment is never sent
    When we send the MassOrder
    Then it is refused or held, and not applied in silence
    And the book agrees
