@witnesses
Feature: Other witnesses
  A venue may call an order cancelled everywhere, and still trade it. Only another login can show that.

  @id.no-trade @trades
  Scenario Outline: An order that a <kind> took does not trade
    Given a <kind> by any scope
    And an order in its reach that is first in line
    When we send it
    Then every order in its reach is cancelled
    When another firm sends an order that crosses it
    Then they do not trade
    And the book agrees

    Examples:
      | kind                  |
      | mass cancel           |
      | mass action to cancel |

  @id.same-firm
  Scenario Outline: A <kind> reaches our other login exactly if the profile says so
    Given a <kind> by any scope
    And our other login has orders just like them
    And 2 orders in its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

    Examples:
      | kind                   |
      | mass cancel            |
      | mass action to cancel  |
      | mass action to suspend |
