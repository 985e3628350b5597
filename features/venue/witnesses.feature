@witnesses
Feature: What other sessions can show
  A venue may call an order cancelled everywhere, and still trade it. Only another session can show that.

  Rule: A cancelled order does not trade [OrdStatus(39) 4, Canceled]

    @id.no-trade @trades
    Scenario Outline: An order that a <kind> took does not trade
      Given a <kind> by any scope
      And an order in its reach that is first in line
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      When another firm sends an order that crosses it
      Then they do not trade
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |

  Rule: The standard leaves a request's reach over a firm's sessions to the venue, so the profile declares it [dialect.reach]

    @id.same-firm
    Scenario Outline: A <kind> reaches our other session exactly if the profile says so
      Given a <kind> by any scope
      And our other session has orders just like them
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And the action is done to every order in its reach
      And only the orders in its reach are affected
      And the book agrees

      Examples:
        | kind                   |
        | mass cancel            |
        | mass action to cancel  |
        | mass action to suspend |

  Rule: An order that a mass cancel leaves alone goes on trading [OrdStatus(39), Order State Change Matrices]

    @id.bystander-trades @trades @supporting
    Scenario: Another firm's order that stood between two of ours
      Given a request that cancels in mass
      And an order in its reach that is part filled
      And we place order "theirs" to buy instrument 1, 1 ticks nearer, as another firm
      And we place order "b" to buy instrument 1, 1 ticks nearer
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      When another firm part fills order "theirs"
      Then order "theirs" is working

  Rule: A mass cancel takes an order that came to rest by way of a trade [OrderMassCancelRequest(q) and OrderMassActionRequest(CA)]

    @id.filled-on-arrival @trades @supporting
    Scenario Outline: A <kind> takes what is left of an order that traded on arrival
      Given a <kind> by any scope
      And an order in its reach that was part filled on arrival
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |

    @id.triggered-stop @trades @supporting
    Scenario Outline: A <kind> takes a stop limit order after a trade at its stop price
      Given a <kind> by any scope
      And a stop limit order in its reach, near the market
      And there is a trade at its stop price
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |
