@mass_status
Feature: Mass status (AF)
  An OrderMassStatusRequest draws one status report for each live order in scope. Its end markers must be true.

  @id.scope @matrix
  Scenario Outline: Status by <scope>
    Given a mass status request by <scope>
    And orders inside and outside its reach
    When we send it
    Then every live order in its reach gets one status report
    And the book agrees

    Examples:
      | scope             |
      | security          |
      | underlying        |
      | product           |
      | cfi_code          |
      | security_type     |
      | trading_session   |
      | all               |
      | issuer            |
      | underlying_issuer |

  @id.empty-book
  Scenario: Status of an empty book
    Given a mass status request by any scope
    And an empty book
    When we send it
    Then the answer lists no live order

  @id.around-cancel
  Scenario Outline: Status before and after a <kind>
    Given a mass status request by any scope
    And the venue also supports a <kind>
    And 3 orders in its reach
    When we send it
    Then every live order in its reach gets one status report
    When we send a <kind> for the same orders
    And we send a mass status request for the same orders
    Then the answer lists no live order
    And the book agrees

    Examples:
      | kind                  |
      | mass cancel           |
      | mass action to cancel |

  @id.after-suspend
  Scenario: Suspended orders are still listed
    Given a mass action to suspend by any scope
    And the venue also supports a mass status request
    And 2 orders in its reach
    When we send it
    Then every order in its reach is suspended
    When we send a mass status request for the same orders
    Then every live order in its reach gets one status report
    And the book agrees
