@mass_action @segments
Feature: Market segments
  A mass action names one segment in MarketSegmentID, or several in TargetMarketSegmentGrp, and never both.
  The report may say which of the target segments were affected.

  Rule: The segment lists of a report lie within its target, and agree with the orders [AffectedMarketSegmentGrp and NotAffectedMarketSegmentGrp]

    @id.accepted
    Scenario: Cancel the orders of a target segment
      Given we place order "a" to buy instrument 1
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)        | 3 (cancel)         |
        | MassActionScope(1374)       | 9 (market segment) |
        | TargetMarketSegmentGrp      | 1                  |
        | TargetMarketSegmentID(1790) | {instrument 1}     |
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TargetMarketSegmentGrp      | {optional:{as sent}} |
        | NotAffectedMarketSegmentGrp | {optional:0}         |
        | TotalAffectedOrders(533)    | {optional:1}         |
      And its AffectedMarketSegmentGrp, if present, has the entries:
        | AffectedMarketSegmentID(1792) |
        | {instrument 1}                |
      And order "a" is cancelled

    @id.target-group
    Scenario Outline: Mass <action> in a group of segments
      Given a mass action to <action> by market_segment
      And it targets a group of 2 segments
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TargetMarketSegmentGrp | {optional:{as sent}} |
      And the action is done to every order in its reach
      And only the orders in its reach are affected
      And the book agrees

      Examples:
        | action  |
        | cancel  |
        | suspend |

    @id.group-of-one
    Scenario: A group of one segment
      Given a mass action to cancel by market_segment
      And it targets a group of 1 segment
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | TargetMarketSegmentGrp | {optional:{as sent}} |
      And every order in its reach is cancelled
      And only the orders in its reach are affected
      And the book agrees

    @id.idle-segment
    Scenario: A target segment that holds no order
      Given a mass action to cancel by market_segment
      And it targets a group of 2 segments
      And 2 orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ) with:
        | AffectedMarketSegmentGrp    | {optional:{one of:1,2}} |
        | NotAffectedMarketSegmentGrp | {optional:{one of:0,1}} |
      And every order in its reach is cancelled
      And the book agrees

  Rule: MarketSegmentID and TargetMarketSegmentGrp never stand together [OrderMassActionRequest(CA), MarketSegmentID(1300)]

    @id.rejected @rejects
    Scenario: A request with both fields is rejected
      Given we place order "a" to buy instrument 1
      When we send OrderMassActionRequest(CA):
        | MassActionType(1373)        | 3 (cancel)         |
        | MassActionScope(1374)       | 9 (market segment) |
        | MarketSegmentID(1300)       | {instrument 1}     |
        | TargetMarketSegmentGrp      | 1                  |
        | TargetMarketSegmentID(1790) | {instrument 1}     |
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ) with:
        | MassActionResponse(1375)     | 0 (rejected) |
        | MassActionRejectReason(1376) | {valid}      |
        | AffectedMarketSegmentGrp     | {optional:0} |
      And order "a" is working

    @id.both @rejects
    Scenario: MarketSegmentID beside the group is refused
      Given a mass action to cancel by market_segment
      And it targets a group of 2 segments
      And orders on every instrument
      But it also names one of them in MarketSegmentID
      When we send it
      Then we receive a reject, or a rejecting OrderMassActionReport(BZ)
      And no order is affected
      And the venue refuses it
      And the book agrees
