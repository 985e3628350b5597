@mass_status
Feature: Mass status (AF)
  An OrderMassStatusRequest draws one status report for each live order in scope. Its end markers must be true.

  Rule: Each live order in scope gets one status report, with the request's id [OrderMassStatusRequest(AF)]

    @id.answered
    Scenario: The status of the orders of one security
      Given we place order "a" to buy instrument 1
      And we place order "b" to buy instrument 2
      When we send OrderMassStatusRequest(AF):
        | MassStatusReqType(585) | 1 (security) |
        | Instrument             | instrument 1 |
      Then order "a" gets one ExecutionReport(8):
        | ExecType(150)         | I (order status)                      |
        | MassStatusReqID(584)  | {optional:{request.MassStatusReqID}}  |
        | OrdStatus(39)         | {one of:0 (new),1 (partially filled)} |
        | TotNumReports(911)    | {optional:{valid}}                    |
        | LastRptRequested(912) | {optional:{valid}}                    |
      And we do not receive ExecutionReport(8):
        | OrderID(37)   | {b.OrderID}      |
        | ExecType(150) | I (order status) |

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
        | party             |

    @id.empty-book
    Scenario: Status of an empty book
      Given a mass status request by any scope
      And an empty book
      When we send it
      Then the answer lists no live order

  Rule: The answer shows what an earlier mass request did [OrderMassStatusRequest(AF), OrdStatus(39)]

    @id.around-cancel
    Scenario Outline: Status before and after a <kind>
      Given a mass status request by any scope
      And the venue also supports a <kind>
      And 3 orders in its reach
      When we send it
      Then every live order in its reach gets one status report
      When we send a <kind> for the same orders
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      When we send a mass status request for the same orders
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
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      When we send a mass status request for the same orders
      Then every live order in its reach gets one status report
      And the book agrees

    @id.around-suspension @supporting
    Scenario: The same status request, before and after a suspension and a release
      Given a mass status request by any scope
      And the venue also supports a mass action to suspend
      And the venue also supports a mass action to release
      And 2 orders in its reach
      When we send it
      And we send a mass action to suspend for the same orders
      And we send a mass status request for the same orders
      Then every live order in its reach gets one status report
      And the orders are still suspended
      When we send a mass action to release for the same orders
      And we send a mass status request for the same orders
      Then every live order in its reach gets one status report
      And the orders are still working
