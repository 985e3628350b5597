@recovery
Feature: Recovery
  A kill switch is needed most when the connection is in trouble.

  Rule: A venue that claims to cancel orders when a session ends does so [ExecRestatementReason(378) 12 and 13]

    @id.cancel-on-disconnect
    Scenario: Cancel on disconnect
      Given the venue claims the recovery behaviour "cancel_on_disconnect"
      And 2 orders are resting
      When we leave by disconnect and log on again
      Then the orders are gone

    @id.disconnect-kinds @supporting
    Scenario: Cancel on disconnect takes every kind of order
      Given the venue claims the recovery behaviour "cancel_on_disconnect"
      And an order of each claimed kind is resting
      When we leave by disconnect and log on again
      Then the orders are gone, except for the kinds that the profile says a lost connection spares

    @id.cancel-on-logout
    Scenario: Cancel on Logout
      Given the venue claims the recovery behaviour "cancel_on_logout"
      And 2 orders are resting
      When we leave by logout and log on again
      Then the orders are gone

  Rule: A report that nobody asked for has no ClOrdID, and is true [OrderMassActionReport(BZ), MassActionReason(2675)]

    @id.unsolicited-report @supporting
    Scenario: An unsolicited report of the orders that a lost connection cancelled
      Given the venue claims the recovery behaviour "cancel_on_disconnect"
      And the venue claims the recovery behaviour "resend"
      And 2 orders are resting
      When we lose the connection, log on again and ask for what we missed
      Then we receive an unsolicited OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | ClOrdID(11)              | {absent}           |
        | MassActionReportID(1369) | {required}         |
        | MassActionReason(2675)   | {optional:{valid}} |
        | TotalAffectedOrders(533) | {optional:2}       |
      And the orders are gone

  Rule: Lost messages are resent, and a resent request acts once [FIX session layer, ResendRequest(2) and PossDupFlag(43)]

    @id.drop-during-report @large
    Scenario: What is lost in the middle of a report is resent
      Given the venue claims the recovery behaviour "resend"
      And a request that cancels in mass
      And a large book in its reach
      When we send it, and lose the connection in the middle of the answer
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

    @id.resent-request
    Scenario: A resent request acts once
      Given the venue claims the recovery behaviour "resent_request"
      And a request that cancels in mass
      And 2 orders in its reach
      And we send it
      And we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And 2 orders in its reach
      When we resend that request with PossDupFlag
      Then no order is affected
      And the book agrees

    @id.sequence-gap
    Scenario: A mass cancel behind a sequence gap is carried out once the gap is filled
      Given the venue claims the recovery behaviour "sequence_gap"
      And a request that cancels in mass
      And 2 orders in its reach
      When we send it after a gap in our sequence numbers
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

  Rule: A mass cancel on a busy connection still takes every order that was acknowledged [OrderMassCancelRequest(q) and OrderMassActionRequest(CA)]

    @id.race
    Scenario: A mass cancel that races new orders
      Given the venue claims the recovery behaviour "race"
      And a request that cancels in mass
      And 2 orders in its reach
      When we send it in the middle of a stream of new orders
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

    @id.replace-in-flight
    Scenario Outline: A <kind> takes an order whose replace is still on its way
      Given a <kind> by any scope
      And 2 orders in its reach
      When we send it right behind a replace of each of them
      Then we receive an accepting <report>
      And the action is done to every order in its reach
      And the book agrees

      Examples:
        | kind                   | report                    |
        | mass cancel            | OrderMassCancelReport(r)  |
        | mass action to cancel  | OrderMassActionReport(BZ) |
        | mass action to suspend | OrderMassActionReport(BZ) |

    @id.throttled @throttle
    Scenario: A mass cancel while throttled is carried out or plainly refused
      Given the venue claims the recovery behaviour "throttle"
      And a request that cancels in mass, and has a rate limit
      And 2 orders in its reach
      When we send it while we are throttled
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

  Rule: The standard does not say in which order a venue acts on messages, so it is held only to what it claims [supports.recovery]

    @id.in-order
    Scenario Outline: A <kind> takes the orders sent before it, and none sent after it
      Given the venue claims the recovery behaviour "in_order"
      And a <kind> by any scope
      When we send it in the middle of a stream of new orders
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And it affects the orders that were sent before it, and none sent after it
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |
