@lasting
Feature: What a mass request did lasts
  An order that is gone or suspended at first may not stay so. The book is asked again after a wait, and after a logon.

  Rule: An order keeps its state until something else is asked for [OrdStatus(39), Order State Change Matrices]

    @id.hold-cancel
    Scenario: Cancelled orders stay cancelled
      Given a request that cancels in mass
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      When we wait, and ask again
      Then the orders are still cancelled
      And the book agrees

    @id.hold-suspend
    Scenario: Suspended orders stay suspended
      Given a mass action to suspend by any scope
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When we wait, and ask again
      Then the orders are still suspended
      And the book agrees

    @id.hold-release
    Scenario: Released orders stay working
      Given a mass action to release by any scope
      And 2 orders in its reach
      And all of them are suspended
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When we wait, and ask again
      Then the orders are still working
      And the book agrees

  Rule: An order belongs to its firm and not to one logon, unless dialect.reach says otherwise [FIX session layer, Logon(A); the claim "relogon"]

    @id.earlier-logon @recovery
    Scenario: A mass cancel reaches orders from before the last logon exactly if the profile says so
      Given the venue claims the recovery behaviour "relogon"
      And a request that cancels in mass
      And 2 orders in its reach that outlive a logout
      And we log out and on again
      And an order in its reach that is placed after that
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And only the orders in its reach are affected
      And the book agrees

    @id.cancelled-after-logon @recovery @supporting
    Scenario: Cancelled orders do not come back at the next logon
      Given the venue claims the recovery behaviour "relogon"
      And a request that cancels in mass
      And 2 orders in its reach that outlive a logout
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      When we log out and on again
      Then the orders are still cancelled
      And the book agrees

    @id.suspended-after-logon @recovery @supporting
    Scenario: Suspended orders stay suspended over a logon
      Given the venue claims the recovery behaviour "relogon"
      And a mass action to suspend by any scope
      And 2 orders in its reach that outlive a logout
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When we log out and on again
      Then the orders are still suspended
      And the book agrees
