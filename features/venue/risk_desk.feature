@risk_desk
Feature: The risk desk
  A kill switch may be pressed from another session than the one that trades. That session names the trader's orders by
  TargetParties or by a filter, as [risk_desk] in the profile says.

  Rule: The risk desk's request takes one trader's orders, and that trader is told [TargetParties, ExecutionReport(8)]

    @id.on-behalf
    Scenario Outline: The risk desk sends a <kind> by <scope>
      Given a <kind> by <scope>
      And the risk desk is to send it, for our trading session
      And orders inside and outside its reach
      And among them are a replaced order and one of each claimed kind
      And another trader and another firm have orders just like them
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And the action is done to every order in its reach
      And our trading session gets an ExecutionReport(8) for each of them
      And only the orders in its reach are affected
      And the book agrees

      Examples:
        | kind                   | scope     |
        | mass cancel            | any scope |
        | mass cancel            | security  |
        | mass action to cancel  | any scope |
        | mass action to cancel  | security  |
        | mass action to suspend | any scope |

  Rule: A filter narrows the risk desk's request as it does the trader's own [Side(54)]

    @id.side-filter @supporting
    Scenario Outline: The risk desk sends a <kind> for one side
      Given a <kind> by security
      And the risk desk is to send it, for our trading session
      And it is limited to the sell side
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

      Examples:
        | kind                  |
        | mass cancel           |
        | mass action to cancel |
