@mass_action @suspension
Feature: The life of a suspended order
  A suspended order stays in the book, keeps its quantity and does not trade. Release undoes exactly that.

  Rule: Suspend leaves an order alive with OrdStatus 9, and release makes it work again [MassActionType(1373)]

    @id.suspend-then-release
    Scenario: Suspend, then release
      Given a mass action to suspend by any scope
      And the venue also supports a mass action to release
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      When we send a mass action to release for the same orders
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is working again
      And the book agrees

    @id.suspend-twice
    Scenario: Suspending twice changes nothing more
      Given a mass action to suspend by any scope
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      When we send a mass action to suspend for the same orders
      Then the request is rejected, or we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:{one of:0,2}} |
      And the orders are still suspended
      And the book agrees

    @id.release-working
    Scenario: Releasing what is not suspended changes nothing
      Given a mass action to release by any scope
      And 2 orders in its reach
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:{one of:0,2}} |
      And the orders are still working
      And the book agrees

  Rule: A suspended order can still be cancelled, singly or in mass [OrdStatus(39), Order State Change Matrices]

    @id.single-cancel
    Scenario: A suspended order can be cancelled singly
      Given a mass action to suspend by any scope
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      When we cancel one of them singly
      Then the book agrees

    @id.single-replace
    Scenario: Replacing a suspended order, or refusing to, leaves the book as reported
      Given a mass action to suspend by any scope
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      When we replace one of them singly
      Then the book agrees

    @id.mixed-book
    Scenario Outline: A <kind> takes suspended orders too, or says that it did not
      Given a mass action to suspend by any scope
      And the venue also supports a <kind>
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      Given 2 orders in its reach
      When we send a <kind> for the same orders
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |

  Rule: A suspended order does not trade [OrdStatus(39) 9, Suspended]

    @id.trading @trades
    Scenario: A suspended order does not trade, and a released one does
      Given a mass action to suspend by any scope
      And the venue also supports a mass action to release
      And an order in its reach that is part filled
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When another firm sends an order that crosses it
      Then they do not trade
      When we send a mass action to release for the same orders
      Then we receive an accepting OrderMassActionReport(BZ)
      When another firm sends an order that crosses it
      Then they trade
      And the book agrees
