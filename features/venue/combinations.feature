@combinations
Feature: Combinations of an order's history and a request's circumstances
  Faults hide where two things meet. These scenarios play a fixed plan, which puts the values of any two of the
  dimensions below together, as far as the profile allows them. The seed has no part in the plan. Many orders share
  each request, and every rule watches the messages.

  Each order has:
    origin:               NewOrderSingle; MassOrder; a list; an earlier logon
    kind:                 limit; gtc; gtd; stop; stop_limit; iceberg; post_only; short_sale; multileg; the venue's own
    history:              up to three, with repeats, of: replace of price; replace of quantity; refused replace;
                          part fill; suspend; release
    place in a MassOrder: before a refused entry in the same instrument; before a refused entry in another instrument;
                          after a refused entry in the same instrument; after a refused entry in another instrument

  Each request has:
    request:     mass cancel; mass action to cancel; mass action to suspend; mass action to release;
                 mass status request, which is combined only with the size
    scope:       security; underlying; product; cfi_code; security_type; trading_session; all; market; market_segment;
                 security_group; issuer; underlying_issuer
    filter:      none; side; price; target_parties; target_segments
    the venue's own filter: none; each that the profile claims
    just before: none; an accepted request; a rejected request with a filter; the same request
    in flight:   none; a replace; orders acknowledged a moment ago; a burst of orders; another mass request
    neighbour:   none; a confusable selector; a confusable party; another firm's order with the same ClOrdID
    size:        small; past the usual page sizes; past 1,000

  A selector or a party is confusable with another if it is a prefix of the other, or differs from it only in case.

  Rule: A request reaches each order in its scope and no other, whatever came before [OrderMassCancelRequest(q), OrderMassActionRequest(CA) and OrderMassStatusRequest(AF)]

    @id.planned
    Scenario Outline: A <request> in each planned combination
      Then in each planned combination, a <request> reaches the orders in its scope and no other

      Examples:
        | request                |
        | mass cancel            |
        | mass action to cancel  |
        | mass action to suspend |
        | mass action to release |
        | mass status request    |

    @id.largest-book @large
    Scenario: Each request on a book past 1,000 orders
      Then on a book past 1,000 orders, each request reaches the orders in its scope and no other
