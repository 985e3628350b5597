@order_kinds
Feature: Kinds of order
  A kill switch must reach every kind of order, and above all those that wait outside the main book.
  A kind is proven by a cancel. The venue's own kinds, from orders.kinds, join the examples of each outline.

  Rule: A mass cancel takes every live order in scope, of whatever kind [OrderMassCancelRequest(q) and OrderMassActionRequest(CA)]

    @id.mass-cancel
    Scenario Outline: A mass cancel takes <order kind> orders
      Given a mass cancel by any scope
      And 2 "<order kind>" orders in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | order kind |
        | gtc        |
        | gtd        |
        | stop       |
        | stop_limit |
        | iceberg    |
        | post_only  |
        | short_sale |
        | multileg   |
        | list       |

    @id.cancel
    Scenario Outline: A mass action cancels <order kind> orders
      Given a mass action to cancel by any scope
      And 2 "<order kind>" orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | order kind |
        | gtc        |
        | gtd        |
        | stop       |
        | stop_limit |
        | iceberg    |
        | post_only  |
        | short_sale |
        | multileg   |
        | list       |

  Rule: A suspension, a release and a status request reach every kind too [OrderMassActionRequest(CA) and OrderMassStatusRequest(AF)]

    @id.suspend @supporting
    Scenario Outline: A mass action suspends <order kind> orders
      Given a mass action to suspend by any scope
      And 2 "<order kind>" orders in its reach
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is suspended
      And the book agrees

      Examples:
        | order kind |
        | gtc        |
        | gtd        |
        | stop       |
        | stop_limit |
        | iceberg    |
        | post_only  |
        | short_sale |
        | multileg   |
        | list       |

    @id.release @supporting
    Scenario Outline: A mass action releases <order kind> orders
      Given a mass action to release by any scope
      And 2 "<order kind>" orders in its reach
      And all of them are suspended
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is working again
      And the book agrees

      Examples:
        | order kind |
        | gtc        |
        | gtd        |
        | stop       |
        | stop_limit |
        | iceberg    |
        | post_only  |
        | short_sale |
        | multileg   |
        | list       |

    @id.status @supporting
    Scenario Outline: A mass status request lists <order kind> orders
      Given a mass status request by any scope
      And 2 "<order kind>" orders in its reach
      When we send it
      Then every live order in its reach gets one status report
      And the book agrees

      Examples:
        | order kind |
        | gtc        |
        | gtd        |
        | stop       |
        | stop_limit |
        | iceberg    |
        | post_only  |
        | short_sale |
        | multileg   |
        | list       |

  Rule: Orders of one kind do not hide those of another [OrderMassCancelRequest(q), OrderMassActionRequest(CA) and OrderMassStatusRequest(AF)]

    @id.mixed-book
    Scenario Outline: A <kind> in a book of every kind
      Given a <kind> by any scope
      And orders of every claimed kind in its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And the action is done to every order in its reach
      And the book agrees

      Examples:
        | kind                   |
        | mass cancel            |
        | mass action to cancel  |
        | mass action to suspend |

    @id.mixed-release
    Scenario: A release in a book of every kind
      Given a mass action to release by any scope
      And orders of every claimed kind in its reach
      And all of them are suspended
      When we send it
      Then we receive an accepting OrderMassActionReport(BZ)
      And every order in its reach is working again
      And the book agrees

    @id.mixed-status
    Scenario: A mass status request in a book of every kind
      Given a mass status request by any scope
      And orders of every claimed kind in its reach
      When we send it
      Then every live order in its reach gets one status report
      And the book agrees

  Rule: The standard does not say whether the sell side includes short sales [Side(54)]

    @id.short-sale-side @filters @supporting
    Scenario: Whether the sell side includes short sales is the venue's choice
      Given a mass cancel by any scope
      And it is limited to the sell side
      And 2 orders in its reach
      And a short sale rests beside them
      When we send it
      Then we receive an accepting OrderMassCancelReport(r)
      And every order in its reach is cancelled
      And the report says whether the short sale was taken
      And the book agrees
