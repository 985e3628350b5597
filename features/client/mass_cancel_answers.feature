@answers
Feature: Hard but legal answers to a mass cancel
  A client that claims both requests gets the answers of answers.feature to its mass action, and these to its mass cancel.

  Background:
    Given the client can cancel its orders by mass cancel as well as by mass action

  Rule: The standard fixes neither the order of the answers nor their optional fields [OrderMassCancelReport(r)]

    @id.style
    Scenario Outline: Answers to a mass cancel in the style <style>
      Given the client has 3 orders resting
      And the venue answers in the style "<style>"
      When the client sends that request
      Then the client is sent an accepting OrderMassCancelReport(r) with:
        | ClOrdID(11)              | {request.ClOrdID}  |
        | TotalAffectedOrders(533) | {optional:{valid}} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | style                  |
        | report-first           |
        | report-between         |
        | late-execution-reports |
        | pending-first          |
        | own-clordid            |
        | no-totals              |
        | no-lists               |
        | manual-entries         |
        | encoded-text           |
        | chatter                |
        | fill-in-flight         |

    @id.not-affected
    Scenario: A mass cancel report with a not-affected list
      Given the client has 3 orders resting
      And one of them is suspended, and the venue spares suspended orders
      When the client sends that request
      Then the client is sent an accepting OrderMassCancelReport(r) with:
        | NotAffectedOrdGrp | {optional:1} |
      And the client takes the answers, and its open orders match the book

    @id.any-style @generated
    Scenario: Any legal way of answering a mass cancel
      Then for any legal way of answering, the client takes the answers

  Rule: A rejected mass cancel leaves the orders open [MassCancelRejectReason(532)]

    @id.rejection
    Scenario Outline: A mass cancel that is rejected with reason <reason>
      Given the client has 2 orders resting
      And the venue rejects it with reason <reason>
      When the client sends that request
      Then the client is sent a rejecting OrderMassCancelReport(r) with:
        | MassCancelResponse(531)     | 0 (rejected)        |
        | MassCancelRejectReason(532) | {optional:<reason>} |
      And the client takes the answers, and its open orders match the book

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

  Rule: A report that nobody asked for has no ClOrdID [OrderMassCancelReport(r)]

    @id.unsolicited
    Scenario: An unsolicited mass cancel report
      Given the client has 2 orders resting
      When the venue cancels them unasked, with an unsolicited report
      Then the client is sent an unsolicited OrderMassCancelReport(r) with:
        | ClOrdID(11)              | {absent}     |
        | TotalAffectedOrders(533) | {optional:2} |
      And the client takes the answers, and its open orders match the book

  Rule: Lost messages are recovered, and repeated ones count once [FIX session layer, ResendRequest(2) and PossDupFlag(43)]

    @id.lost-answers
    Scenario: Answers to a mass cancel that must be asked for again
      Given the client has 2 orders resting
      And the venue's answers are lost on the way
      When the client sends that request
      Then the client takes the answers, and its open orders match the book

    @id.repeated-answers
    Scenario: Answers to a mass cancel that come twice
      Given the client has 2 orders resting
      When the client sends that request
      Then the client is sent an accepting OrderMassCancelReport(r)
      When the venue sends its answers again with PossDupFlag
      Then the client takes the answers, and its open orders match the book

  Rule: A ClOrdID names one request in a trading day [ClOrdID(11)]

    @id.two-requests
    Scenario: Each mass cancel has an id of its own
      Given the client has 2 orders resting
      When the client sends that request
      And the client sends that request
      Then the client takes the answers, and its open orders match the book
