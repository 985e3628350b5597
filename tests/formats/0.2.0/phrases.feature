Feature: Each step phrase that masscert 0.2.0 had for a venue

  Scenario: mass_cancel: Cancel by security
    Given a mass cancel by security
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: A symbol does not select the shorter one that it starts with
    Given a mass cancel for a security whose name extends another's
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: Cancel by security, on the buy side only
    Given a mass cancel by security
    And it is limited to the buy side
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: Cancel one phase of a trading session
    Given a mass cancel by trading_session
    And it is narrowed to one trading phase
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: Cancel one party's orders
    Given a mass cancel by any scope
    And it is limited to the orders of one party
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: An empty book is accepted with zero, or rejected
    Given a mass cancel by any scope
    And an empty book
    When we send it
    Then no order is affected
    And the book agrees

  Scenario: mass_cancel: A scope that holds no order leaves the others alone
    Given a mass cancel by security
    And orders only outside its reach
    When we send it
    Then no order is affected
    And the book agrees

  Scenario: mass_cancel: A replaced order is cancelled under its current id
    Given a mass cancel by any scope
    And 2 orders in its reach
    And we replace one of them singly
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel: A part filled order is cancelled, and keeps its fills
    Given a mass cancel by any scope
    And an order in its reach that is part filled
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel: An order that is already cancelled is not cancelled again
    Given a mass cancel by any scope
    And 3 orders in its reach
    And we cancel one of them singly
    When we send it
    Then every order in its reach is cancelled
    When we send a mass cancel for the same orders
    Then no order is affected
    And the book agrees

  Scenario: mass_cancel: Another firm's orders are out of reach of all
    Given a mass cancel by all
    And another firm has orders just like them
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: mass_cancel: A large book is cancelled whole
    Given a mass cancel by any scope
    And a large book in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel: Text in UTF-8 does not get in the way
    Given a mass cancel by any scope
    And it carries text in UTF-8
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel: A SecondaryClOrdID does not get in the way
    Given a mass cancel by any scope
    And it carries a SecondaryClOrdID
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel: The request may name its sender
    Given a mass cancel by any scope
    And it names the party that sends it
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_cancel_rejects: The scope security without its selector
    Given a mass cancel by security
    And orders on every instrument
    But its selector is left out
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees

  Scenario: mass_cancel_rejects: The scope security with a selector that names nothing
    Given a mass cancel by security
    And orders on every instrument
    But its selector names something unknown
    When we send it
    Then no order is affected
    And the book agrees

  Scenario: mass_cancel_rejects: A scope that the venue does not support
    Given a mass cancel by any scope
    And orders on every instrument
    But its scope is changed to one that the venue does not claim
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees

  Scenario: mass_cancel_rejects: A ClOrdID that was used before
    Given a mass cancel by any scope
    And 2 orders in its reach
    And we send it
    And 2 orders in its reach
    But it reuses the ClOrdID of that request
    When we send it
    Then the venue refuses it
    And no order is affected
    And the book agrees

  Scenario: mass_cancel_rejects: A request with no ClOrdID
    Given a mass cancel by any scope
    But it is malformed by no ClOrdID
    And 2 orders in its reach
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees

  Scenario: mass_action: Mass cancel by security
    Given a mass action to cancel by security
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

  Scenario: mass_action: Mass release by security
    Given a mass action to release by security
    And orders inside and outside its reach
    And all of them are suspended
    When we send it
    Then every order in its reach is working again
    And every other order is untouched
    And the book agrees

  Scenario: mass_action: Mass cancel at one price, where 9.0 equals 9.00
    Given a mass action to cancel by security
    And it is limited to one price, written with an extra zero
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

  Scenario: mass_action: The fragments of a large mass cancel add up to the whole
    Given a mass action to cancel by any scope
    And a large book in its reach
    When we send it
    Then the action is done to every order in its reach
    And the book agrees
    And the report comes in fragments

  Scenario: mass_action: The request may give a reason
    Given a mass action to cancel by any scope
    And it gives a reason for the action
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_action: The compliance fields and both encoded texts
    Given a mass action to cancel by any scope
    And it carries the compliance fields
    And it carries text in UTF-8
    And 2 orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: suspension: Suspend, then release
    Given a mass action to suspend by any scope
    And the venue also supports a mass action to release
    And 2 orders in its reach
    When we send it
    Then every order in its reach is suspended
    When we send a mass action to release for the same orders
    Then every order in its reach is working again
    And the book agrees

  Scenario: suspension: Suspending twice changes nothing more
    Given a mass action to suspend by any scope
    And 2 orders in its reach
    When we send it
    Then every order in its reach is suspended
    When we send a mass action to suspend for the same orders
    Then the orders are still suspended
    And the book agrees

  Scenario: suspension: A suspended order does not trade, and a released one does
    Given a mass action to suspend by any scope
    And the venue also supports a mass action to release
    And an order in its reach that is part filled
    When we send it
    And another firm sends an order that crosses it
    Then they do not trade
    When we send a mass action to release for the same orders
    And another firm sends an order that crosses it
    Then they trade
    And the book agrees

  Scenario: segments: Mass cancel in a group of segments
    Given a mass action to cancel by market_segment
    And it targets a group of 2 segments
    And orders inside and outside its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

  Scenario: segments: A group of one segment
    Given a mass action to cancel by market_segment
    And it targets a group of 1 segment
    And orders inside and outside its reach
    When we send it
    Then every order in its reach is cancelled
    And every other order is untouched
    And the book agrees

  Scenario: segments: MarketSegmentID beside the group is refused
    Given a mass action to cancel by market_segment
    And it targets a group of 2 segments
    And orders on every instrument
    But it also names one of them in MarketSegmentID
    When we send it
    Then no order is affected
    And the venue refuses it
    And the book agrees

  Scenario: mass_status: Status by security
    Given a mass status request by security
    And orders inside and outside its reach
    When we send it
    Then every live order in its reach gets one status report
    And the book agrees

  Scenario: mass_status: Status of an empty book
    Given a mass status request by any scope
    And an empty book
    When we send it
    Then the answer lists no live order

  Scenario: mass_order: An entry to add
    Given the venue supports MassOrder entries to add
    And a MassOrder at response level any
    And it has an entry to add an order
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: Mixed entries across instruments
    Given a MassOrder at response level any
    And it has an entry for every claimed action, across instruments
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: An order named by OrderEntryID
    Given a MassOrder at response level any
    And it deletes an order that it names by OrderEntryID alone
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: Response level none
    Given a MassOrder at response level none
    And it adds 3 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: With no level, the agreed one holds
    Given a MassOrder that names no response level
    And it adds 3 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: A level that the venue does not support
    Given a MassOrder at a response level that the venue does not claim
    And it adds 2 orders
    When we send the MassOrder
    Then the MassOrder is rejected, and nothing is applied
    And the book agrees

  Scenario: mass_order: An entry with no price, at level none
    Given a MassOrder at response level none
    And it has an entry with no price between two good ones
    When we send the MassOrder
    Then the bad entry fails alone, or the whole message is rejected
    And the book agrees

  Scenario: mass_order: A rejected message applies nothing
    Given a MassOrder at response level any
    And it names a market that does not exist
    And it adds 2 orders
    When we send the MassOrder
    Then the MassOrder is rejected, and nothing is applied
    And the book agrees

  Scenario: mass_order: A single cancel works on its orders
    Given a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    When we cancel one of them singly
    Then the book agrees

  Scenario: mass_order: A status request works on its orders
    Given a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    When we ask for the status of each
    Then the book agrees

  Scenario: mass_order: A mass cancel works on its orders
    Given a mass cancel by any scope
    And a MassOrder at response level any
    And it adds 2 orders
    And we send the MassOrder
    And its orders rest in the book
    And the request reaches some of them
    When we send it
    Then the action is done to every order in its reach
    And the book agrees

  Scenario: mass_order: A mass cancel takes orders that never had a ClOrdID
    Given a request that cancels in mass
    And a MassOrder at response level each
    And it adds 2 orders
    And its entries have an OrderEntryID and no ClOrdID
    And we send the MassOrder
    And its orders rest in the book
    And the request reaches some of them
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: mass_order: The parties fields are accepted, and come back unchanged
    Given a MassOrder at response level any
    And it carries the message-level parties fields
    And it adds 2 orders
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order: What exceeds the throttle is not lost when we ask to reject it
    Given a MassOrder at response level any
    And it asks the venue to reject what exceeds the throttle
    And it has an entry to add an order
    When we send such MassOrders faster than the throttle allows
    Then each is applied or refused, and none is lost
    And the book agrees

  Scenario: mass_order_fragments: Every entry of every fragment is applied once
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order_fragments: A large request, and an ack that may come in fragments
    Given a MassOrder at response level any
    And it adds a large book, in fragments
    When we send the MassOrder
    Then every entry is applied
    And the book agrees

  Scenario: mass_order_fragments: Two requests whose fragments interleave
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    When we send it twice under different ids, with the fragments interleaved
    Then every entry is applied
    And the book agrees

  Scenario: mass_order_fragments: A total that is too high
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    But its TotNoOrderEntries is too high
    When we send the MassOrder
    Then it is refused or held, and not applied in silence
    And the book agrees

  Scenario: mass_order_fragments: A last fragment that never comes
    Given a MassOrder at response level any
    And it adds 6 orders
    And it is split into fragments of 2 entries
    But its last fragment is never sent
    When we send the MassOrder
    Then it is refused or held, and not applied in silence
    And the book agrees

  Scenario: order_kinds: A mass cancel takes gtc orders
    Given a mass cancel by any scope
    And 2 "gtc" orders in its reach
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: order_kinds: A mass cancel in a book of every kind
    Given a mass cancel by any scope
    And orders of every claimed kind in its reach
    When we send it
    Then the action is done to every order in its reach
    And the book agrees

  Scenario: order_kinds: Whether the sell side includes short sales is the venue's choice
    Given a mass cancel by any scope
    And it is limited to the sell side
    And 2 orders in its reach
    And a short sale rests beside them
    When we send it
    Then every order in its reach is cancelled
    And the report says whether the short sale was taken
    And the book agrees

  Scenario: witnesses: An order that a mass cancel took does not trade
    Given a mass cancel by any scope
    And an order in its reach that is first in line
    When we send it
    Then every order in its reach is cancelled
    When another firm sends an order that crosses it
    Then they do not trade
    And the book agrees

  Scenario: witnesses: A mass cancel reaches our other login exactly if the profile says so
    Given a mass cancel by any scope
    And our other login has orders just like them
    And 2 orders in its reach
    When we send it
    Then the action is done to every order in its reach
    And every other order is untouched
    And the book agrees

  Scenario: deadline: A small book, on an idle link
    Given the venue claims a deadline for a mass cancel
    And a request that cancels in mass
    And 2 orders in its reach
    When we time it on an idle link
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: lasting: Cancelled orders stay cancelled
    Given a request that cancels in mass
    And 2 orders in its reach
    When we send it
    And we wait, and ask again
    Then the orders are still cancelled
    And the book agrees

  Scenario: lasting: A mass cancel reaches orders from before the last logon
    Given the venue claims the recovery behaviour "relogon"
    And a request that cancels in mass
    And 2 orders in its reach that outlive a logout
    And we log out and on again
    When we send it
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: recovery: Cancel on disconnect
    Given the venue claims the recovery behaviour "cancel_on_disconnect"
    And 2 orders are resting
    When we leave by disconnect and log on again
    Then the orders are gone

  Scenario: recovery: What is lost in the middle of a report is resent
    Given the venue claims the recovery behaviour "resend"
    And a request that cancels in mass
    And a large book in its reach
    When we send it, and lose the link in the middle of the answer
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: recovery: A resent request acts once
    Given the venue claims the recovery behaviour "resent_request"
    And a request that cancels in mass
    And 2 orders in its reach
    And we send it
    And 2 orders in its reach
    When we resend that request with PossDupFlag
    Then no order is affected
    And the book agrees

  Scenario: recovery: A mass cancel behind a sequence gap is carried out once the gap is filled
    Given the venue claims the recovery behaviour "sequence_gap"
    And a request that cancels in mass
    And 2 orders in its reach
    When we send it after a gap in our sequence numbers
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: recovery: A mass cancel that races new orders
    Given the venue claims the recovery behaviour "race"
    And a request that cancels in mass
    And 2 orders in its reach
    When we send it in the middle of a stream of new orders
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: recovery: A mass cancel while throttled is carried out or plainly refused
    Given the venue claims the recovery behaviour "throttle"
    And a request that cancels in mass, and has a rate limit
    And 2 orders in its reach
    When we send it while we are throttled
    Then every order in its reach is cancelled
    And the book agrees

  Scenario: generated: Any valid q
    Then for any valid q, the venue does what it asks

  Scenario: generated: Any invalid q
    Then for any invalid q, the book is unchanged and the link stays usable or ends with a Logout

  Scenario: generated: Any spelling of a price
    Then for any spelling of a price, the filter selects the same orders

  Scenario: generated: Any confusable ids
    Then for any ids that are easily confused, each order is told apart

  Scenario: generated: Any size of book
    Then for any size of book, a mass cancel takes all of it

  Scenario: generated: Any use of the segment fields
    Then for any use of the segment fields, only the named segments are affected

  Scenario: generated: Any encoded text
    Then for any encoded text, the request is read whole

  Scenario: generated: Any number of entries
    Then for any number of entries, a MassOrder loses none

  Scenario: generated: Any split of a MassOrder
    Then for any split of a MassOrder, each entry is applied once or refused

  Scenario: generated: Any history of an order
    Then for any history of an order, a mass cancel still takes it

  Scenario: generated: Any sequence of requests
    Then for any sequence of requests, the book matches the judge's model

  Scenario: generated: Any mix of kinds of order
    Then for any mix of the claimed kinds of order, a mass cancel takes them all
