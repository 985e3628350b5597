@mass_order
Feature: MassOrder (DJ and DK)
  A MassOrder carries many unrelated order actions. Each is applied or refused, and none is lost.

  Rule: The response level says how a MassOrder is acknowledged [OrderResponseLevel(2427)]

    @id.level-each
    Scenario: At level 2, the acknowledgment has an entry for each entry of the request
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id}           |
        | OrderResponseLevel(2427) | 2 (each)       |
        | TransactTime(60)         | {now}          |
        | OrderEntryGrp            | 2              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:b}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 2 (sell)       |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then we receive MassOrderAck(DK):
        | MassOrderRequestID(2423)     | {optional:{as sent}}      |
        | MassOrderReportID(2424)      | {optional:{valid}}        |
        | MassOrderRequestStatus(2425) | {accepted}                |
        | MassOrderRequestResult(2426) | {optional:0 (successful)} |
        | OrderResponseLevel(2427)     | {optional:{as sent}}      |
        | TradingCapacity(1815)        | {required}                |
        | TransactTime(60)             | {optional:{valid}}        |
        | CopyMsgIndicator(797)        | {optional:N}              |
      And its OrderEntryAckGrp has the entries:
        | ClOrdID(11)       | OrderID(37)            | OrdStatus(39)                    | ExecType(150) |
        | {optional:{id:a}} | {optional:{a.OrderID}} | {one of:0 (new),A (pending new)} | {valid}       |
        | {optional:{id:b}} | {optional:{b.OrderID}} | {one of:0 (new),A (pending new)} | {valid}       |
      And order "a" is working
      And order "b" is working

    @id.level-summary
    Scenario: At level 3, one acknowledgment without entries comes, and then ExecutionReports
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id}           |
        | OrderResponseLevel(2427) | 3 (summary)    |
        | TransactTime(60)         | {now}          |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then we receive MassOrderAck(DK):
        | MassOrderRequestID(2423)     | {optional:{as sent}} |
        | MassOrderRequestStatus(2425) | {accepted}           |
        | OrderEntryAckGrp             | {optional:0}         |
      And we do not receive MassOrderAck(DK)
      And order "a" gets one ExecutionReport(8) with ExecType(150) 0 (new)
      And order "a" is working

    @id.level-minimum
    Scenario: At level 1, an entry that succeeds needs no acknowledgment
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id}           |
        | OrderResponseLevel(2427) | 1 (minimum)    |
        | TransactTime(60)         | {now}          |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then we do not receive MassOrderAck(DK):
        | MassOrderRequestStatus(2425) | 3 (rejected) |
      And every entry is applied
      And order "a" is working

    @id.level-none
    Scenario: At level 0, only ExecutionReports come
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id}           |
        | OrderResponseLevel(2427) | 0 (none)       |
        | TransactTime(60)         | {now}          |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then we do not receive MassOrderAck(DK)
      And order "a" gets one ExecutionReport(8) with ExecType(150) 0 (new)
      And order "a" is working

    @id.response-level
    Scenario Outline: Response level <level>
      Given a MassOrder at response level <level>
      And it adds 3 orders
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

      Examples:
        | level   |
        | none    |
        | minimum |
        | each    |
        | summary |

    @id.default-level
    Scenario: With no level, the agreed one holds
      Given a MassOrder that names no response level
      And it adds 3 orders
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

  Rule: Each entry acts on the order that it names [OrderEntryGrp, OrderEntryAction(2429)]

    @id.action @matrix
    Scenario Outline: An entry to <action>
      Given the venue supports MassOrder entries to <action>
      And a MassOrder at response level any
      And it has an entry to <action> an order
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

      Examples:
        | action  |
        | add     |
        | modify  |
        | delete  |
        | suspend |
        | release |

    @id.mixed
    Scenario: Mixed entries across instruments
      Given a MassOrder at response level any
      And it has an entry for every claimed action, across instruments
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

    @id.naming
    Scenario Outline: An order named by <naming>
      Given a MassOrder at response level any
      And it deletes an order that it names by <naming> alone
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

      Examples:
        | naming       |
        | OrderEntryID |
        | ClOrdID      |
        | OrderID      |

  Rule: A MassOrder that is rejected applies nothing [MassOrderRequestStatus(2425)]

    @id.unsupported-level @rejects
    Scenario: A level that the venue does not support
      Given a MassOrder at a response level that the venue does not claim
      And it adds 2 orders
      When we send the MassOrder
      Then we receive a reject, or a rejecting MassOrderAck(DK) with:
        | MassOrderRequestID(2423)     | {optional:{as sent}} |
        | MassOrderRequestStatus(2425) | 3 (rejected)         |
        | MassOrderRequestResult(2426) | {optional:{valid}}   |
        | RejectText(1328)             | {optional:{valid}}   |
        | EncodedRejectTextLen(1664)   | {optional:{valid}}   |
        | EncodedRejectText(1665)      | {optional:{valid}}   |
      And the MassOrder is rejected, and nothing is applied
      And the book agrees

    @id.unknown-market @rejects
    Scenario: A rejected message applies nothing
      Given a MassOrder at response level any
      And it names a market that does not exist
      And it adds 2 orders
      When we send the MassOrder
      Then we receive a reject, or a rejecting MassOrderAck(DK) with:
        | MassOrderRequestID(2423)     | {optional:{as sent}} |
        | MassOrderRequestStatus(2425) | 3 (rejected)         |
        | MassOrderRequestResult(2426) | {optional:{valid}}   |
        | RejectText(1328)             | {optional:{valid}}   |
        | EncodedRejectTextLen(1664)   | {optional:{valid}}   |
        | EncodedRejectText(1665)      | {optional:{valid}}   |
      And the MassOrder is rejected, and nothing is applied
      And the book agrees

  Rule: A bad entry fails alone or rejects the message, and is never dropped in silence [OrderEntryAckGrp]

    @id.bad-entry @rejects
    Scenario Outline: An entry with <flaw>, at level <level>
      Given a MassOrder at response level <level>
      And it has an entry with <flaw> between two good ones
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And the bad entry fails alone, or the whole message is rejected
      And the book agrees

      Examples:
        | flaw                  | level   |
        | no price              | none    |
        | no price              | minimum |
        | no price              | each    |
        | no price              | summary |
        | no quantity           | each    |
        | an unknown order      | each    |
        | an unknown order      | none    |
        | an unknown instrument | each    |

  Rule: Each order of a MassOrder stands alone afterwards [MassOrder(DJ)]

    @id.stands-alone
    Scenario Outline: A single <amendment> works on its orders
      Given a MassOrder at response level any
      And it adds 2 orders
      And we send the MassOrder
      And we receive the MassOrderAck(DK) that its response level calls for
      And its orders rest in the book
      When we <amendment> one of them singly
      Then the book agrees

      Examples:
        | amendment |
        | cancel    |
        | replace   |

    @id.status
    Scenario: A status request works on its orders
      Given a MassOrder at response level any
      And it adds 2 orders
      And we send the MassOrder
      And we receive the MassOrderAck(DK) that its response level calls for
      And its orders rest in the book
      When we ask for the status of each
      Then the book agrees

    @id.mass-request
    Scenario Outline: A <kind> works on its orders
      Given a <kind> by any scope
      And a MassOrder at response level any
      And it adds 2 orders
      And we send the MassOrder
      And we receive the MassOrderAck(DK) that its response level calls for
      And its orders rest in the book
      And the request reaches some of them
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And the action is done to every order in its reach
      And the book agrees

      Examples:
        | kind                   |
        | mass cancel            |
        | mass action to cancel  |
        | mass action to suspend |

    @id.no-clordid
    Scenario: A mass cancel takes orders that never had a ClOrdID
      Given a request that cancels in mass
      And a MassOrder at response level each
      And it adds 2 orders
      And its entries have an OrderEntryID and no ClOrdID
      And we send the MassOrder
      And we receive the MassOrderAck(DK) that its response level calls for
      And its orders rest in the book
      And the request reaches some of them
      When we send it
      Then we receive an accepting OrderMassCancelReport(r) or OrderMassActionReport(BZ)
      And every order in its reach is cancelled
      And the book agrees

  Rule: The message-level fields hold for every entry, and an acknowledgment that repeats them repeats them unchanged [MassOrderAck(DK)]

    @id.every-field
    Scenario: A MassOrder with every message-level field
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423)    | {id}               |
        | OrderResponseLevel(2427)    | 3 (summary)        |
        | MarketID(1301)              | {instrument 1}     |
        | MarketSegmentID(1300)       | {instrument 1}     |
        | Parties                     | {party 1}          |
        | TradingCapacity(1815)       | 1 (customer)       |
        | ClearingAccountType(1816)   | 1 (customer)       |
        | Account(1)                  | {account}          |
        | AcctIDSource(660)           | 99 (other)         |
        | AccountType(581)            | 1 (customer side)  |
        | OrderCapacity(528)          | A (agency)         |
        | OrderRestrictions(529)      | E (algorithmic)    |
        | CustOrderCapacity(582)      | 4 (all other)      |
        | ManualOrderIndicator(1028)  | N                  |
        | CustOrderHandlingInst(1031) | Y (electronic)     |
        | Text(58)                    | Basket             |
        | MessageEncoding(347)        | UTF-8              |
        | EncodedTextLen(354)         | 6                  |
        | EncodedText(355)            | {hex:e6b3a8e69687} |
        | TransactTime(60)            | {now}              |
        | OrderEntryGrp               | 1                  |
        | OrderEntryAction(2429)      | 1 (add)            |
        | ClOrdID(11)                 | {id:a}             |
        | OrdType(40)                 | 2 (limit)          |
        | Side(54)                    | 1 (buy)            |
        | Price(44)                   | {instrument 1}     |
        | OrderQty(38)                | {instrument 1}     |
        | Instrument                  | instrument 1       |
      Then we receive an accepting MassOrderAck(DK) with:
        | MarketID(1301)              | {optional:{as sent}} |
        | MarketSegmentID(1300)       | {optional:{as sent}} |
        | Parties                     | {optional:{valid}}   |
        | TradingCapacity(1815)       | {optional:{as sent}} |
        | ClearingAccountType(1816)   | {optional:{as sent}} |
        | Account(1)                  | {optional:{as sent}} |
        | AcctIDSource(660)           | {optional:{as sent}} |
        | AccountType(581)            | {optional:{as sent}} |
        | OrderCapacity(528)          | {optional:{as sent}} |
        | OrderRestrictions(529)      | {optional:{as sent}} |
        | CustOrderCapacity(582)      | {optional:{as sent}} |
        | ManualOrderIndicator(1028)  | {optional:{as sent}} |
        | CustOrderHandlingInst(1031) | {optional:{as sent}} |
        | Text(58)                    | {optional:{valid}}   |
        | EncodedTextLen(354)         | {optional:{valid}}   |
        | EncodedText(355)            | {optional:{valid}}   |
      And order "a" is working

    @id.message-level-fields
    Scenario Outline: The <fields> fields are accepted, and come back unchanged
      Given a MassOrder at response level any
      And it carries the message-level <fields> fields
      And it adds 2 orders
      When we send the MassOrder
      Then we receive the MassOrderAck(DK) that its response level calls for
      And every entry is applied
      And the book agrees

      Examples:
        | fields     |
        | parties    |
        | account    |
        | capacities |
        | handling   |
        | market     |
        | text       |

  Rule: What exceeds a throttle is rejected or queued, and never lost [ThrottleInst(1685)]

    @id.within-throttle @supporting
    Scenario: A MassOrder that says what to do at the throttle is applied while the throttle is idle
      Given the venue claims the recovery behaviour "throttle"
      When we send MassOrder(DJ):
        | MassOrderRequestID(2423) | {id}           |
        | OrderResponseLevel(2427) | 3 (summary)    |
        | ThrottleInst(1685)       | 1 (queue)      |
        | TransactTime(60)         | {now}          |
        | OrderEntryGrp            | 1              |
        | OrderEntryAction(2429)   | 1 (add)        |
        | ClOrdID(11)              | {id:a}         |
        | OrdType(40)              | 2 (limit)      |
        | Side(54)                 | 1 (buy)        |
        | Price(44)                | {instrument 1} |
        | OrderQty(38)             | {instrument 1} |
        | Instrument               | instrument 1   |
      Then order "a" is working

    @id.throttle @throttle
    Scenario Outline: What exceeds the throttle is not lost when we ask to <instruction> it
      Given a MassOrder at response level any
      And it asks the venue to <instruction> what exceeds the throttle
      And it has an entry to add an order
      When we send such MassOrders faster than the throttle allows
      Then the request is rejected, or we receive an accepting MassOrderAck(DK) with:
        | ThrottleInst(1685) | {optional:{as sent}} |
        | ThrottleResponse   | {optional:{valid}}   |
      And each is applied or refused, and none is lost
      And the book agrees

      Examples:
        | instruction |
        | reject      |
        | queue       |
