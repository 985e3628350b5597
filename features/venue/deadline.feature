@deadline
Feature: The deadline of a mass cancel
  limits.cancel_within is the longest that the venue may take, from the request to its last cancel.

  Rule: The standard sets no deadline, so a venue is held only to the one that it claims [limits.cancel_within]

    @id.small-book
    Scenario Outline: A small book, <load>
      Given the venue claims a deadline for a mass cancel
      And a request that cancels in mass
      And 2 orders in its reach
      When we time it <load>
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | load                     |
        | on an idle link          |
        | behind a burst of orders |

    @id.large-book @large
    Scenario Outline: A large book, <load>
      Given the venue claims a deadline for a mass cancel
      And a request that cancels in mass
      And a large book in its reach
      When we time it <load>
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | load                     |
        | on an idle link          |
        | behind a burst of orders |

    @id.paced @large @throttle @supporting
    Scenario: A small book, behind more orders than the venue takes at once
      Given the venue claims a deadline for a mass cancel
      And a request that cancels in mass
      And 2 orders in its reach
      When we time it behind orders that the venue may pace
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees
