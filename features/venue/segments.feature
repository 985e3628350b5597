@mass_action @segments
Feature: Market segments
  A mass action names one segment in MarketSegmentID, or several in TargetMarketSegmentGrp, and never both.
  The report may say which of the target segments were affected.

  @id.target-group
  Scenario Outline: Mass <action> in a group of segments
    Given a mass action to <action> by market_segment
    And it targets a group of 2 segments
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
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
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  @id.idle-segment
  Scenario: A target segment that holds no order
    Given a mass action to cancel by market_segment
    And it targets a group of 2 segments
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  @id.both @rejects
  Scenario: MarketSegmentID beside the group is refused
    Given a mass action to cancel by market_segment
    And it targets a group of 2 segments
    And orders on every instrument
    But it also names one of them in MarketSegmentID
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees
