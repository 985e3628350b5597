@own_filters
Feature: Selecting orders by account, trader or desk
  A firm must be able to cancel the orders of one trader, desk or client (MiFID II RTS 6, Article 12). Venues do that by
  Account(1), by Parties or by a tag of their own, so the profile gives each filter's fields in [filters.NAME].
  Each of the profile's filters joins the examples of each outline.

  Rule: A request for one value takes those orders, and leaves the others [supports.filters]

    @id.one-value @supporting
    Scenario Outline: A <kind> for one <filter>
      Given a <kind> by any scope
      And it is limited to one value of the filter "<filter>"
      And orders inside and outside its reach
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And each of them gets its own ExecutionReport(8)
      And every other order is untouched
      And the book agrees

      Examples:
        | kind                  | filter  |
        | mass cancel           | account |
        | mass action to cancel | account |

    @id.replaced @supporting
    Scenario Outline: A <kind> for one <filter>, after a replace
      Given a <kind> by any scope
      And it is limited to one value of the filter "<filter>"
      And orders inside and outside its reach
      And each of our orders has been replaced
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And every other order is untouched
      And the book agrees

      Examples:
        | kind                  | filter  |
        | mass cancel           | account |
        | mass action to cancel | account |

    @id.status @supporting
    Scenario Outline: A mass status request for one <filter>
      Given a mass status request by any scope
      And it is limited to one value of the filter "<filter>"
      And orders inside and outside its reach
      When we send it
      Then every live order in its reach gets one status report
      And the book agrees

      Examples:
        | filter  |
        | account |

  Rule: A value that has no orders takes nothing, and never falls back to all orders [supports.filters]

    @id.no-orders @supporting
    Scenario Outline: A <kind> for a <filter> that has no orders
      Given a <kind> by any scope
      And orders in its scope with one value of the filter "<filter>"
      But it is limited to a value with no orders of the filter "<filter>"
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:0} |
      And no order is affected
      And the book agrees

      Examples:
        | kind                  | filter  |
        | mass cancel           | account |
        | mass action to cancel | account |

    @id.unknown-value @supporting
    Scenario Outline: A <kind> for an unknown <filter>
      Given a <kind> by any scope
      And orders in its scope with one value of the filter "<filter>"
      But it is limited to an unknown value of the filter "<filter>"
      When we send it
      Then the request is rejected, or we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ) with:
        | TotalAffectedOrders(533) | {optional:0} |
      And no order is affected
      And the book agrees

      Examples:
        | kind                  | filter  |
        | mass cancel           | account |
        | mass action to cancel | account |

  Rule: A request with no filter takes the orders of every value, unless the venue needs one [filters.NAME.required]

    @id.no-filter @supporting
    Scenario Outline: A <kind> that names no <filter>
      Given a <kind> by any scope
      And orders in its scope with each value of the filter "<filter>"
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

      Examples:
        | kind                  | filter  |
        | mass cancel           | account |
        | mass action to cancel | account |

  Rule: A filter is proven only when all of this holds in each claimed request: q, CA and AF [supports.filters]

    @id.proof
    Scenario Outline: The filter <filter> works in every claimed request
      Then under each claimed scope, one value of the filter "<filter>" selects just its orders
      And a value of the filter "<filter>" that has no orders, or is unknown, selects none
      And a request without the filter "<filter>" selects the orders of every value

      Examples:
        | filter  |
        | account |
