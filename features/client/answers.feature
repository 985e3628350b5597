@answers
Feature: Hard but legal answers
  The client must take each of these without a reject and without dropping the connection.
  A client that "can cancel its orders in mass" is asked for a mass action if it claims one, and else for a mass cancel.
  If it claims both, mass_cancel_answers.feature gives its mass cancel the same answers.

  Rule: The standard fixes neither the order of the answers nor their optional fields [OrderMassCancelReport(r) and OrderMassActionReport(BZ)]

    @id.style
    Scenario Outline: Answers in the style <style>
      Given the client can cancel its orders in mass
      And the client has 3 orders resting
      And the venue answers in the style "<style>"
      When the client sends that request
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | ClOrdID(11)              | {request.ClOrdID}  |
        | TotalAffectedOrders(533) | {optional:{valid}} |
      And the client takes the answers, and its open orders match the book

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
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | LastFragment(893) | {optional:Y} |
      And the client takes the answers, and its open orders match the book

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
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | NotAffectedOrdGrp | {optional:1} |
      And the client takes the answers, and its open orders match the book

  Rule: Encoded text is in the encoding that the header names [MessageEncoding(347) and EncodedText(355)]

    @id.shift-jis
    Scenario Outline: The report of a <request> has text that is not UTF-8
      Given the client can send a <request> by any scope
      And the client has 2 orders resting
      And the venue's report has EncodedText(355) in Shift_JIS
      When the client sends that request
      Then the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: An order that cannot be cancelled just then stays open [OrderCancelReject(9)]

    @id.cancel-reject
    Scenario Outline: A <request> that spares one order
      Given the client can send a <request> by any scope
      And the client has 3 orders resting
      And the venue spares one of them, with an OrderCancelReject(9)
      When the client sends that request
      Then the client is sent OrderCancelReject(9):
        | ClOrdID(11)     | {request.ClOrdID} |
        | OrigClOrdID(41) | {any}             |
      And the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: The first report need not be the last, since each partition may send its own [OrderMassCancelReport(r) and OrderMassActionReport(BZ)]

    @id.partitions
    Scenario Outline: A <request> that two partitions answer
      Given the client can send a <request> by any scope
      And the client has 3 orders resting
      And the venue answers in the style "report-first"
      And each of the venue's two partitions sends its own report
      When the client sends that request
      Then the client takes the answers, and its open orders match the book

      Examples:
        | request                |
        | mass cancel            |
        | mass action to cancel  |
        | mass action to suspend |

  Rule: A request that is refused with no report leaves the orders open [Reject(3) and BusinessMessageReject(j)]

    @id.refusal
    Scenario Outline: A <request> that is refused with a <reject>
      Given the client can send a <request> by any scope
      And the client has 2 orders resting
      And the venue refuses it with a <reject>
      When the client sends that request
      Then the client is sent <reject>:
        | RefSeqNum(45) | {any} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | request                | reject                   |
        | mass cancel            | Reject(3)                |
        | mass cancel            | BusinessMessageReject(j) |
        | mass action to cancel  | Reject(3)                |
        | mass action to cancel  | BusinessMessageReject(j) |
        | mass action to suspend | Reject(3)                |
        | mass action to suspend | BusinessMessageReject(j) |
        | mass action to release | Reject(3)                |
        | mass action to release | BusinessMessageReject(j) |

    @id.mass-order-refusal
    Scenario Outline: A MassOrder that is refused with a <reject>
      Given the client can send a MassOrder
      And the venue refuses it with a <reject>
      When the client sends a MassOrder of 2 entries
      Then the client is sent <reject>:
        | RefSeqNum(45) | {any} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | reject                   |
        | Reject(3)                |
        | BusinessMessageReject(j) |

  Rule: A rejected request leaves the orders open [MassCancelRejectReason(532) and MassActionRejectReason(1376)]

    @id.rejection
    Scenario Outline: A rejection with reason <reason>
      Given the client can cancel its orders in mass
      And the client has 2 orders resting
      And the venue rejects it with reason <reason>
      When the client sends that request
      Then the client is sent a rejecting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | MassCancelRejectReason(532)  | {optional:<reason>} |
        | MassActionRejectReason(1376) | {optional:<reason>} |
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

    @id.suspension-rejection
    Scenario Outline: A mass action to <action> that is rejected
      Given the client can send a mass action to <action> by any scope
      And the client has 2 orders resting
      And the venue rejects it in its own acknowledgment
      When the client sends that request
      Then the client is sent a rejecting OrderMassActionReport(BZ) with:
        | MassActionResponse(1375) | 0 (rejected) |
      And the client takes the answers, and its open orders match the book

      Examples:
        | action  |
        | suspend |
        | release |

  Rule: A suspended order is open, however the suspension is reported [ExecutionReport(8), OrdStatus(39)]

    @id.suspension-style
    Scenario Outline: A suspension in the style <style>
      Given the client can send a mass action to suspend by any scope
      And the client has 3 orders resting
      And the venue answers in the style "<style>"
      When the client sends that request
      Then the client is sent an accepting OrderMassActionReport(BZ)
      And the client takes the answers, and its open orders match the book

      Examples:
        | style                   |
        | report-first            |
        | pending-first           |
        | own-clordid             |
        | restated-as-replace     |
        | accepted-then-completed |

  Rule: A report that nobody asked for has no ClOrdID [OrderMassActionReport(BZ), MassActionReason(2675)]

    @id.unsolicited
    Scenario: An unsolicited report
      Given the client can cancel its orders in mass
      And the client has 2 orders resting
      When the venue cancels them unasked, with an unsolicited report
      Then the client is sent an unsolicited OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | ClOrdID(11)              | {absent}     |
        | TotalAffectedOrders(533) | {optional:2} |
      And the client takes the answers, and its open orders match the book

  Rule: Lost messages are asked for again, and repeated ones count once [FIX session layer, ResendRequest(2) and PossDupFlag(43)]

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
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      When the venue sends its answers again with PossDupFlag
      Then the client takes the answers, and its open orders match the book

  Rule: An acknowledgment may come in fragments, refuse some entries, or reject the whole MassOrder [MassOrderAck(DK)]

    @id.ack-fragments
    Scenario: An acknowledgment in fragments
      Given the client can send a MassOrder
      And the venue answers in fragments of 2 entries
      When the client sends a MassOrder of 5 entries
      Then we receive MassOrder(DJ)
      And the client is sent the MassOrderAck(DK) that its response level calls for
      And the client takes the answers, and its open orders match the book

    @id.refused-entries
    Scenario: An acknowledgment that refuses some entries
      Given the client can send a MassOrder
      And the venue refuses every second entry
      When the client sends a MassOrder of 5 entries
      Then the client is sent the MassOrderAck(DK) that its response level calls for
      And the client takes the answers, and its open orders match the book

    @id.ack-rejection
    Scenario Outline: A MassOrder rejected with reason <reason>
      Given the client can send a MassOrder
      And the venue rejects it with reason <reason>
      When the client sends a MassOrder of 2 entries
      Then the client is sent a rejecting MassOrderAck(DK) with:
        | MassOrderRequestStatus(2425) | 3 (rejected) |
        | MassOrderRequestResult(2426) | <reason>     |
      And the client takes the answers, and its open orders match the book

      Examples:
        | reason |
        | 1      |
        | 2      |
        | 3      |
        | 99     |

  Rule: Any mix of these is legal too [OrderMassCancelReport(r) and OrderMassActionReport(BZ)]

    @id.any-style @generated
    Scenario: Any legal way of answering
      Given the client can cancel its orders in mass
      Then for any legal way of answering, the client takes the answers
