@witnesses
Feature: Other witnesses
  A venue may call an order cancelled everywhere, and still trade it. Only another login can show that.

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

  Rule: The standard leaves a request's reach over a firm's logins to the venue, so the profile declares it [dialect.reach]

    @id.same-firm
    Scenario Outline: A <kind> reaches our other login exactly if the profile says so
      Given a <kind> by any scope
      And our other login has orders just like them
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
