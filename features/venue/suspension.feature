@mass_action @suspension
Feature: The life of a suspended order
  A suspended order stays in the book, keeps its terms and does not trade. Release undoes exactly that.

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

  Rule: Suspend and release change none of an order's terms [MassActionType(1373), TimeInForce(59), ExpireDate(432)]

    @id.terms-kept @supporting
    Scenario: An order that is good till a date is the same order after a suspension
      Given a mass action to suspend by any scope
      And the venue also supports a mass action to release
      And 2 "gtd" orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended, with the terms that it had
      When we send a mass action to release for the same orders
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is working again, with the terms that it had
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

    @id.suspended-twice-trades @trades
    Scenario: One release is enough, however often the order was suspended
      Given a mass action to suspend by any scope
      And the venue also supports a mass action to release
      And an order in its reach that is part filled
      When we send it
      And we send a mass action to suspend for the same orders
      And we send a mass action to release for the same orders
      Then we receive an accepting OrderMassActionReport(BZ)
      When another firm sends an order that crosses it
      Then they trade
      And the book agrees

    @id.replaced-does-not-trade @trades @supporting
    Scenario: A replace does not wake a suspended order without saying so
      Given a mass action to suspend by any scope
      And an order in its reach that is part filled
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When we replace one of them singly
      And another firm sends an order that crosses it
      Then they trade only if ours is working
      And the book agrees

    @id.stop-does-not-trigger @trades @supporting
    Scenario: A trade at its stop price does not wake a suspended order
      Given a mass action to suspend by any scope
      And a stop limit order in its reach, near the market
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      When there is a trade at its stop price
      Then the orders are still suspended
      And the book agrees
