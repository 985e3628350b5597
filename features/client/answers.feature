@answers
Feature: Hard but legal answers
  The client must take each of these without a reject and without dropping the link.

  @id.style
  Scenario Outline: Answers in the style <style>
    Given the client can cancel its orders in mass
    And the client has 3 orders resting
    And the venue answers in the style "<style>"
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

    Examples:
      | style                   |
      | report-first            |
      | report-between          |
      | late-execution-reports  |
      | pending-first           |
      | own-clordid             |
      | no-totals               |
      | no-lists                |
      | manual-entries          |
      | accepted-then-completed |
      | encoded-text            |
      | chatter                 |
      | fill-in-flight          |

  @id.fragments
  Scenario Outline: A report in fragments of <size>
    Given the client can cancel its orders in mass
    And the client has 3 orders resting
    And the venue answers in fragments of <size> entries
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

    Examples:
      | size |
      | 1    |
      | 2    |

  @id.not-affected
  Scenario: A report with a not-affected list
    Given the client can cancel its orders in mass
    And the client has 3 orders resting
    And one of them is suspended, and the venue spares suspended orders
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

  @id.rejection
  Scenario Outline: A rejection with reason <reason>
    Given the client can cancel its orders in mass
    And the client has 2 orders resting
    And the venue rejects it with reason <reason>
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

    Examples:
      | reason |
      | 0      |
      | 1      |
      | 2      |
      | 3      |
      | 4      |
      | 5      |
      | 6      |
      | 7      |
      | 8      |
      | 9      |
      | 10     |
      | 11     |
      | 99     |

  @id.unsolicited
  Scenario: An unsolicited report
    Given the client can cancel its orders in mass
    And the client has 2 orders resting
    When the venue cancels them unasked, with an unsolicited report
    Then the client takes the answers, and its open orders match the book

  @id.lost-answers
  Scenario: Answers that must be asked for again
    Given the client can cancel its orders in mass
    And the client has 2 orders resting
    And the venue's answers are lost on the way
    When the client sends that request
    Then the client takes the answers, and its open orders match the book

  @id.repeated-answers
  Scenario: Answers that come twice
    Given the client can cancel its orders in mass
    And the client has 2 orders resting
    When the client sends that request
    And the venue sends its answers again with PossDupFlag
    Then the client takes the answers, and its open orders match the book

  @id.ack-fragments
  Scenario: An ack in fragments
    Given the client can send a MassOrder
    And the venue answers in fragments of 2 entries
    When the client sends a MassOrder of 5 entries
    Then the client takes the answers, and its open orders match the book

  @id.ack-rejection
  Scenario Outline: A MassOrder rejected with reason <reason>
    Given the client can send a MassOrder
    And the venue rejects it with reason <reason>
    When the client sends a MassOrder of 2 entries
    Then the client takes the answers, and its open orders match the book

    Examples:
      | reason |
      | 1      |
      | 2      |
      | 3      |
      | 99     |

  @id.any-style @generated
  Scenario: Any legal way of answering
    Given the client can cancel its orders in mass
    Then for any legal way of answering, the client takes the answers
