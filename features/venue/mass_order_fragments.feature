@mass_order @fragments
Feature: Fragmented MassOrders
  Fragments share one MassOrderRequestID. The venue may apply them as they come or at the end,
  and may split its acknowledgment differently.

  Rule: Fragments share one request id, state the total and mark the last [TotNoOrderEntries(2432) and LastFragment(893)]

    @id.two-fragments
    Scenario: A MassOrder in two fragments
      When we send MassOrder(DJ), without waiting:
        | MassOrderRequestID(2423) | {id:basket}    |
        | OrderResponseLevel(2427) | 2 (each)       |
        | TotNoOrderEntries(2432)  | 2              |
        | LastFragment(893)        | N              |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      And we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id:basket}    |
        | OrderResponseLevel(2427) | 2 (each)       |
        | TotNoOrderEntries(2432)  | 2              |
        | LastFragment(893)        | Y              |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:b}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 2 (sell)       |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then we receive an accepting MassOrderAck(DK) with:
        | MassOrderRequestID(2423) | {optional:{id:basket}} |
        | TotNoOrderEntries(2432)  | {optional:2}           |
        | LastFragment(893)        | {optional:Y}           |
      And its OrderEntryAckGrp, if present, has the entries:
        | ClOrdID(11)       | OrdStatus(39)                    |
        | {optional:{id:a}} | {one of:0 (new),A (pending new)} |
        | {optional:{id:b}} | {one of:0 (new),A (pending new)} |
      And every entry is applied

    @id.fragments
    Scenario: Every entry of every fragment is applied once
      Given a MassOrder at response level any
      And it adds 6 orders
      And it is split into fragments of 2 entries
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

    @id.large-request @large
    Scenario: A large request, and an acknowledgment that may come in fragments
      Given a MassOrder at response level any
      And it adds a large book, in fragments
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

    @id.interleaved
    Scenario: Two requests whose fragments interleave
      Given a MassOrder at response level any
      And it adds 6 orders
      And it is split into fragments of 2 entries
      When we send it twice under different ids, with the fragments interleaved
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

  Rule: Fragments that do not add up are not applied in silence [TotNoOrderEntries(2432)]

    @id.wrong-total @rejects
    Scenario Outline: A total that is too <direction>
      Given a MassOrder at response level any
      And it adds 6 orders
      And it is split into fragments of 2 entries
      But its TotNoOrderEntries is too <direction>
      When we send the MassOrder
      Then we receive a reject, or a rejecting MassOrderAck(DK)
      And it is refused or held, and not applied in silence
      And the book agrees

      Examples:
        | direction |
        | high      |
        | low       |

    @id.missing-last @rejects
    Scenario: A last fragment that never comes
      Given a MassOrder at response level any
      And it adds 6 orders
      And it is split into fragments of 2 entries
      But its last fragment is never sent
      When we send the MassOrder
      Then it is refused or held, and not applied in silence
      And the book agrees
