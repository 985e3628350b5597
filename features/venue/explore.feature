@explore
Feature: A long search
  Only a run with --explore MINUTES has this scenario. Hypothesis draws ever longer conversations until the time is up.

  Rule: A mass request reaches each order in its scope and no other, whatever races with it [OrderMassCancelRequest(q), OrderMassActionRequest(CA) and MassOrder(DJ)]

    @id.search
    Scenario: Ever longer conversations, with races
      Then for as long as we search, the book holds the orders that it should
