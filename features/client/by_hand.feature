@by_hand
Feature: A certification by hand
  Where a person makes the client act, these scenarios are the whole run. To keep it under 50 prompts, each request
  tests one scope and several answers at once, and each scenario goes on with the orders that the last one left.

  Rule: A refused request leaves the orders open [MassCancelResponse(531), MassActionResponse(1375), Reject(3) and BusinessMessageReject(j)]

    @id.refused @matrix
    Scenario Outline: A <request> that is refused in three ways
      Given the client can send a <request>
      And the client has 6 orders resting
      And the venue answers in the style "fill-in-flight"
      And the venue rejects it in its own acknowledgment
      When the client sends that request by its scope number 10
      Then the client is sent a rejecting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | ClOrdID(11) | {request.ClOrdID} |
      When the venue refuses it with a Reject(3)
      And the client sends that request by its scope number 11
      Then the client is sent Reject(3):
        | RefSeqNum(45) | {any} |
      When the venue refuses it with a BusinessMessageReject(j)
      And the client sends that request by its scope number 12
      Then the client is sent BusinessMessageReject(j):
        | RefSeqNum(45) | {any} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: A suspended order is open, and so is a released one [OrderMassActionRequest(CA), OrdStatus(39)]

    @id.suspend @matrix
    Scenario: A mass action suspends orders
      Given the client can send a mass action to suspend
      And the client has 3 orders resting
      When the client sends that request by its scope number 4
      Then the client is sent an accepting OrderMassActionReport(BZ)
      And the client takes the answers, and its open orders match the book

    @id.release @matrix
    Scenario: A mass action releases suspended orders
      Given the client can send a mass action to release
      And the client has 3 orders resting
      And the venue has suspended them
      When the client sends that request by its scope number 5
      Then the client is sent an accepting OrderMassActionReport(BZ)
      And the client takes the answers, and its open orders match the book

  Rule: An order that an accepted request spares stays open [OrderCancelReject(9) and NotAffectedOrdGrp]

    @id.spared @matrix
    Scenario Outline: A <request> that spares two orders
      Given the client can send a <request>
      And the client has 6 orders resting
      And the venue suspends one of them, and spares it
      And the venue spares one of them, with an OrderCancelReject(9)
      And the venue answers in each of these styles that the version allows:
        | report-first            |
        | pending-first           |
        | manual-entries          |
        | no-totals               |
        | small-fragments         |
        | accepted-then-completed |
        | encoded-text            |
        | chatter                 |
      When the client sends that request by its scope number 1
      Then the client is sent an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And the client is sent OrderCancelReject(9):
        | ClOrdID(11) | {request.ClOrdID} |
      And the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: Lost messages are recovered [FIX session layer, ResendRequest(2)]

    @id.lost-answers @matrix
    Scenario Outline: A <request> whose answers are lost
      Given the client can send a <request>
      And the client has 2 orders resting
      And the venue's answers are lost on the way
      When the client sends that request by its scope number 3
      Then the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: Each partition may send its own report, and a repeated message counts once [OrderMassCancelReport(r) and PossDupFlag(43)]

    @id.partitions @matrix
    Scenario Outline: A <request> that two partitions answer, twice over
      Given the client can send a <request>
      And the client has 4 orders resting
      And the venue suspends one of them, and spares it
      And the venue spares one of them, with an OrderCancelReject(9)
      And the venue answers in each of these styles that the version allows:
        | late-execution-reports |
        | own-clordid            |
        | no-lists               |
        | unsolicited-reports    |
      And the venue's report has EncodedText(355) in Shift_JIS
      And each of the venue's two partitions sends its own report
      When the client sends that request by its scope number 2
      And the venue sends its answers again with PossDupFlag
      Then the client takes the answers, and its open orders match the book

      Examples:
        | request               |
        | mass cancel           |
        | mass action to cancel |

  Rule: The venue may cancel orders that nobody asked it to [OrderMassActionReport(BZ), MassActionReason(2675)]

    @id.unsolicited
    Scenario: The venue cancels the orders unasked
      Given the client can cancel its orders in mass
      And the client has 2 orders resting
      When the venue cancels them unasked, with an unsolicited report
      Then the client takes the answers, and its open orders match the book

  Rule: Only the entries that the venue accepts become orders [MassOrderAck(DK)]

    @id.mass-order @matrix
    Scenario: A MassOrder that is refused in three ways, and then in part
      Given the client can send a MassOrder
      And the venue rejects it in its own acknowledgment
      When the client sends a MassOrder of 2 entries
      Then the client is sent a rejecting MassOrderAck(DK) with:
        | MassOrderRequestStatus(2425) | 3 (rejected) |
      When the venue refuses it with a Reject(3)
      And the client sends a MassOrder of 2 entries
      And the venue refuses it with a BusinessMessageReject(j)
      And the client sends a MassOrder of 2 entries
      And the venue answers in fragments of 2 entries
      And the venue refuses every second entry
      And the client sends a MassOrder of 5 entries
      Then the client is sent the MassOrderAck(DK) that its response level calls for
      And the client takes the answers, and its open orders match the book

  Rule: The orders outside a request's scope stay open [MassCancelRequestType(530) and MassActionScope(1374)]

    @id.other-scopes @matrix
    Scenario: Each of the other claimed scopes
      Given the client can send a mass cancel or a mass action
      And the client has 2 orders resting
      When the client sends a request by each claimed scope that no other scenario has tried
      Then the client takes the answers, and its open orders match the book
