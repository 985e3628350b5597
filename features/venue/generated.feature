@generated
Feature: Generated checks
  Hypothesis draws the conversations. The same --seed gives the same ones, and --examples sets how many.

  Rule: Any valid request is carried out, and any invalid one changes nothing [OrderMassCancelRequest(q), OrderMassActionRequest(CA) and MassOrder(DJ)]

    @id.valid-requests
    Scenario Outline: Any valid <message>
      Then for any valid <message>, the venue does what it asks

      Examples:
        | message |
        | q       |
        | CA      |
        | DJ      |

    @id.invalid-requests
    Scenario Outline: Any invalid <message>
      Then for any invalid <message>, the book is unchanged and the link stays usable or ends with a Logout

      Examples:
        | message |
        | q       |
        | CA      |
        | DJ      |

  Rule: A value means the same however it is written, and whatever stands beside it [FIX data types]

    @id.prices
    Scenario: Any spelling of a price
      Then for any spelling of a price, the filter selects the same orders

    @id.ids
    Scenario: Any confusable ids
      Then for any ids that are easily confused, each order is told apart

    @id.book-sizes
    Scenario: Any size of book
      Then for any size of book, a mass cancel takes all of it

    @id.segments
    Scenario: Any use of the segment fields
      Then for any use of the segment fields, only the named segments are affected

    @id.encoded-text
    Scenario: Any encoded text
      Then for any encoded text, the request is read whole

  Rule: Every entry of a MassOrder is applied once or refused [MassOrder(DJ), TotNoOrderEntries(2432)]

    @id.mass-order-sizes
    Scenario: Any number of entries
      Then for any number of entries, a MassOrder loses none

    @id.mass-order-splits
    Scenario: Any split of a MassOrder
      Then for any split of a MassOrder, each entry is applied once or refused

  Rule: A mass cancel takes an order whatever came before [Order State Change Matrices]

    @id.order-histories
    Scenario: Any history of an order
      Then for any history of an order, a mass cancel still takes it

    @id.sequences
    Scenario: Any sequence of requests
      Then for any sequence of requests, the book holds the orders that it should

    @id.order-kinds
    Scenario: Any mix of kinds of order
      Then for any mix of the claimed kinds of order, a mass cancel takes them all
