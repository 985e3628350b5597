"""Which order a message is about, where ids are reused, missing or changed out of our sight."""

import pytest
from test_book import FILL, PART, go_on, orders, picture, play, table

REPLACED = "ok a; G b a; er a 5 11=b 41=a 37=N"
ENTRY = "2429=1 40=2 44=9 54=1 38=10 55=ALFA"
UNNAMED = f">DJ 2423=B 2427=2 2428=1 {ENTRY} 2430=1"
NAMED = f">DJ 2423=B 2427=2 2428=1 {ENTRY} 11=a"
LIST = ">E 66=L 68=2 394=3 73=2 11=a 67=1 55=ALFA 54=1 38=10 40=2 11=b 67=2 55=ALFA 54=1 38=10 40=2"
# The venue has shown that it acknowledges with no ClOrdID(11).
HABIT = "D z 54=2; er z 0 11= 54=2"


@table(
    a_duplicate_is_rejected=("ok a; D a; er a 8 103=6; er a 4", "a/Oa canceled, a/ rejected"),
    for_no_stated_reason=("ok a; D a; er a 8; er a 4 37=", "a/Oa canceled, a/ rejected"),
    a_duplicate_is_taken=("ok a; ok a 37=2; er a 4", "a/Oa canceled, a/2 working"),
    a_duplicate_is_pending=("ok a; D a; er a A", "a/Oa working, a/Oa pending_new, awaits a"),
    the_older_is_answered_first=("D a; D a; er a 0", "a/Oa working, a/ pending_new, awaits a"),
    the_live_one_is_meant=("ok a; ok a 37=2; er a 4 37=2; er a 9 37=", "a/Oa suspended, a/2 canceled"),
    a_lapsed_order_loses_its_id=("ok a; night; ok a 37=2; er a 4 37=", "a/Oa working?, a/2 canceled"),
    a_lasting_order_keeps_its_order_id=("ok a 59=1; night; ok a 37=2; er a 4", "a/Oa canceled, a/2 working"),
    an_ended_order_does_not=("ok a 59=1; er a 4; night; ok a 37=2; er a 9", "a/Oa canceled?, a/2 suspended"),
    nor_does_a_day_order=("ok a; night; ok a 37=2; er a 9", "a/Oa working?, a/2 suspended"),
    a_cancel_was_for_the_first=(
        "ok a; D a; F x a; er a 8 103=6; er a 4 11=x 41=a",
        "x/Oa canceled, a/ rejected",
    ),
    the_first_answer_was_missed=("D a; gap; D a; er a 0", "a/ pending_new?, a/Oa working, awaits a"),
    the_quantity_is_the_firsts=("D a; gap; D a 38=5; er a 0", "a/Oa working, a/ pending_new, awaits a"),
    the_quantity_is_neithers=("D a; gap; D a 38=5; er a 0 38=4", "a/ pending_new?, a/Oa working, awaits a"),
    two_firms_share_an_id=(
        "D a 115=P; D a 115=Q; er a 0 37=2 128=Q; er a 0 128=P; er a 4 37= 128=P",
        "a/Oa canceled, a/2 working",
    ),
    another_firms_order=("D a 115=P; er a 0 128=P; er a 0 37=2 128=Q", "a/Oa working, *a/2 working"),
    the_same_firms_order=("D a 115=P; er a 0 128=P; er a D 37=2 128=P", "a/2 working"),
    no_firm_is_named=("ok a; er a D 37=2 128=P", "a/2 working"),
    an_unseen_order_with_another_order_id=("er a 0; er a 0 37=2", "*a/Oa working?, *a/2 working"),
    an_unseen_order_with_none=("er a 0; er a 4 37=NONE", "*a/Oa canceled"),
    a_resent_order=("ok a; D a 97=Y 38=5", "a/Oa working, awaits a"),
    a_resent_order_that_is_new=("D a 97=Y", "a/ pending_new, awaits a"),
    a_resent_order_from_before_the_log=("late; D a 97=Y", "a/ pending_new?, awaits a"),
    a_resent_order_after_a_gap=("skip; D a 97=Y", "a/ pending_new?, awaits a"),
    a_first_sending_after_a_gap=("skip; D a", "a/ pending_new, awaits a"),
    another_firms_id_is_no_resend=("D a 115=P; er a 0 128=P; D a 115=Q 97=Y", "a/Oa working, a/ pending_new, awaits a"),
    a_cancel_outlives_a_refused_duplicate=(
        "ok a; D a; F x a; <j 372=D 379=a 380=0; er a 4 11=x 41=a",
        "x/Oa canceled, a/ rejected",
    ),
    a_rejection_leaves_another_firms_id=(
        "D a 115=P; er a 0 128=P; D a 115=Q; er a 8 37=NONE 128=Q; er a 8 37=NONE 128=Q",
        "a/Oa working, a/ rejected",
    ),
    a_rejected_order_keeps_its_id=("D a; er a 8; er a 8", "a/ rejected"),
    three_of_a_name=("ok a; ok a 37=2; ok a 37=3; er a 9; er a 4 37=2", "a/Oa suspended, a/2 canceled, a/3 working"),
    new_releases_the_first=("ok a; er a 9; D a; er a 0", "a/Oa working, a/ pending_new, awaits a"),
    new_acknowledges_the_second=("ok a; er a 9; D a; er a 0 37=2", "a/Oa suspended, a/2 working"),
    a_rejection_releases_nothing=("ok a; er a 9; D a; er a 8 103=6", "a/Oa suspended, a/ rejected"),
    the_first_was_suspended_yesterday=("ok a; er a 9; night; D a; er a 0", "a/Oa suspended?, a/Oa working"),
    the_first_is_an_entry=(
        f"{NAMED}; <DK 2423=B 2425=1 2428=1 39=0 150=0 11=a 37=Oa; D a; er a 0",
        "a/Oa working, a/ pending_new, awaits a",
    ),
    a_fill_is_the_firsts=(f"ok a; D a; {FILL}", "a/Oa filled, a/ pending_new, awaits a"),
    a_duplicate_of_an_order_before_the_log=("late; D a; er a 8 103=6; er a 9", "a/ rejected, *a/Oa suspended"),
)
def test_a_cl_ord_id_that_is_used_twice(script, expected):
    assert picture(play(script)) == expected


@table(
    the_same_order=("ok a; night; er a 0", "a/Oa working"),
    another_side=("ok a; night; er a 0 54=2", "a/Oa working?, *a/Oa working"),
    another_side_pending=("ok a; night; er a A 54=2", "a/Oa working?, *a/Oa working?"),
    another_symbol=("ok a; night; er a 0 55=BETA", "a/Oa working?, *a/Oa working"),
    another_quantity_of_a_live_order=("ok a; night; er a 0 38=5", "a/Oa working"),
    another_quantity_of_an_ended_order=("ok a; er a 4; night; er a 0 38=5", "a/Oa canceled?, *a/Oa working"),
    the_same_quantity_of_an_ended_order=("ok a; er a 4; night; er a 0", "a/Oa working"),
    no_acknowledgment=("ok a; night; er a 4 54=2", "a/Oa canceled"),
    a_lasting_order=("ok a 59=1; night; er a 0 54=2", "a/Oa working"),
    a_lasting_order_after_a_gap=("ok a 59=1; gap; night; er a 0 54=2", "a/Oa working?, *a/Oa working"),
    its_order_id_under_another_name=("ok a; night; er b 9 37=Oa", "a/Oa working, *b/Oa suspended"),
    a_lasting_order_under_another_name=("ok a 59=1; night; er b 9 37=Oa", "a/Oa suspended"),
    its_order_id_alone=("ok a; night; er a 9 11=", "a/Oa suspended"),
    the_order_id_of_an_ended_order=("ok a; er a 4; night; er a 9 11=", "a/Oa canceled, */Oa suspended"),
    the_name_of_an_ended_order=("ok a; er a 4; night; er a 9 37=2", "a/Oa canceled?, *a/2 suspended"),
    renewed_under_another_order_id=("ok a 59=1; night; er a D 37=2", "a/2 working"),
    not_renewed_after_a_gap=("ok a 59=1; gap; night; er a D 37=2", "a/Oa working?, *a/2 working"),
    the_client_may_have_reused_its_ids=(
        "ok a; night; skip; er b 0; er a 9",
        "a/Oa working?, *b/Ob working, *a/Oa suspended",
    ),
    the_client_has_not_reused_them=("ok a; night; gap; er a 9 37=", "a/Oa suspended"),
    the_venue_may_have_reused_its_order_id=("ok a; night; gap; er a 9 11=", "a/Oa working, */Oa suspended"),
    a_lasting_order_outlives_its_name=(
        "ok a 59=1; night; ok a 37=2; er a 4 37=2; night; ok a 37=3; er a 9",
        "a/Oa suspended, a/2 canceled?, a/3 working",
    ),
    an_ended_order_and_a_lost_gap=("ok a; er a 4; gap; night; er a 9", "a/Oa canceled?, *a/Oa suspended"),
    an_ended_order_and_no_gap=("ok a; er a 4; night; er a 9", "a/Oa suspended"),
    an_ended_order_and_a_gap_of_today=("ok a; er a 4; gap; er a 9", "a/Oa suspended"),
    its_former_order_id_today=("ok a 59=1; er a D 37=2; er a 9 11=", "a/2 suspended"),
    its_former_order_id_of_yesterday=("ok a 59=1; er a D 37=2; night; er a 9 11=", "a/2 working, */Oa suspended"),
)
def test_ids_on_a_later_day(script, expected):
    assert picture(play(script)) == expected


@table(
    by_its_old_name=(f"{REPLACED}; er a 4", "b/N working"),
    by_both_ids_of_the_replace=(f"{REPLACED}; wait 10; er a 4 11=b 41=a", "b/N working"),
    by_its_new_name_at_once=(f"{REPLACED}; er a 4 11=b", "b/N working"),
    by_its_new_name_much_later=(f"{REPLACED}; wait 60; er a 4 11=b", "b/N working?"),
    by_its_new_name_twice_over=(f"{REPLACED}; wait 60; er a 4 11=b 41=b", "b/N working?"),
    by_its_new_name_after_a_fill=(f"{REPLACED}; er b F 37=N 14=1; er a 4 11=b", "b/N working?"),
    the_new_order_id=(f"{REPLACED}; er a 4 37=N", "b/N canceled"),
    in_answer_to_a_cancel=(f"{REPLACED}; F x b; er a 4 11=x 41=b", "x/N canceled"),
    in_answer_to_a_mass_cancel=(f"run; {REPLACED}; >q 11=M 530=7; er a 4 11=b", "b/N canceled, awaits M"),
    before_the_replacement=("ok a; G b a; er a 4; er a 5 11=b 41=a 37=N", "b/N working"),
)
def test_a_cancel_of_the_order_id_that_a_replace_ended(script, expected):
    assert picture(play(script)) == expected


@pytest.mark.parametrize(("order_id", "owed"), [("N", True), ("Oa", False)])
def test_a_mass_cancel_still_owes_the_replacement_of_a_cancelled_order(order_id, owed):
    talk = play("run; ok a; G b a").q()
    go_on(talk, f"er a 4; er a 5 11=b 41=a 37={order_id}").r()
    [order] = talk.judge.book("firm").orders()
    assert (order.order_id, "in-scope-affected" in talk.rules()) == (order_id, owed)


@table(
    renamed_in_a_gap=("ok a; gap; er a 9 11=c 41=b", "b/Oa suspended"),
    nothing_was_missed=("ok a; er a 9 11=c 41=b", "a/Oa suspended"),
    no_original=("ok a; gap; er a 9 41=NONE", "a/Oa suspended"),
    an_earlier_name=("ok a; G b a; er a 5 11=b 41=a; gap; er a 9 11=c 41=a", "b/Oa suspended"),
    cancelled_by_the_unseen_name=("ok a; gap; F x b; er a 4 11=x 41=b", "x/Oa canceled, *b/ rejected"),
    reported_by_the_unseen_name=("ok a; gap; F x b; er a 9 11=c 41=b", "b/Oa suspended, *b/ rejected, awaits x"),
    an_unseen_order_is_cancelled=("F x b; er b 4 11=x 41=b", "*x/Ob canceled"),
    cancelled_by_its_order_id=("ok a; F x b 37=Oa; er a 4 11=x", "x/Oa canceled"),
    the_cancel_was_for_an_unseen_namesake=(
        "er a 0; er a 0 37=2; F x a; er a 4 11=x 41=a",
        "*x/Oa canceled, *a/2 working?",
    ),
    another_order_carries_its_name=("ok a; er b 4 11=a 41=b", "a/Oa working, *b/Ob canceled"),
    replaced_before_the_log=("late; D a; er a 5 11=b 41=a", "a/ pending_new?, *b/Oa working, awaits a"),
    pending_before_the_log=("late; D a; er a E 11=b 41=a", "a/ pending_new?, *a/Oa working?, awaits a"),
    replaced_in_a_whole_log=("D a; er a 5 11=b 41=a", "a/Oa working"),
    replaced_as_we_asked=("late; D a; G b a; er a 5 11=b 41=a", "b/Oa working"),
    replaced_otherwise_than_we_asked=("late; D a; F x a; er a 5 11=b 41=a", "a/Oa working, awaits x"),
    replaced_by_a_mass_request=("late; D a; >CA 11=M 1373=1 1374=7; er a 5 11=M 41=a 39=9", "a/Oa suspended, awaits M"),
    cancelled_unasked=("late; D a; er a 4 11=b 41=a", "a/Oa canceled"),
    a_followed_order_keeps_its_cancel=(
        "ok a; ok b; F x a; G x b; er a 4 11=x 41=a",
        "x/Oa canceled, b/Ob working, awaits x",
    ),
    two_firms_cancel_by_one_name=("F x b 115=P; er b 4 11=x 41=b 128=Q", "*b/ working, *b/Ob canceled, awaits x"),
    an_order_id_of_none_renames_nothing=("ok a; gap; F x a; <9 11=x 41=b 37=NONE 39=8 434=1 102=99", "a/Oa working"),
    a_chain_of_replaces=("ok a; G b a; G c b; er a 5 11=c 41=b", "c/Oa working"),
    the_first_of_a_chain=("ok a; G b a; G c b; er a 5 11=b 41=a", "b/Oa working, awaits c"),
    a_cancel_is_no_part_of_a_chain=("ok a; F x a; G c a; er a 5 11=c 41=a", "c/Oa working, awaits x"),
    a_run_adopts_nothing=("run; F x b", "awaits x"),
    a_run_cancels_a_stranger=("run; F x b; er b 4 11=x 41=b", ""),
    a_run_is_refused=("run; F x b; er b 8 11=x 41=b", ""),
    a_run_is_kept_pending=("run; F x b; er b 6 11=x 41=b", "awaits x"),
    a_run_hears_of_another=("run; F x b; er c 4", "*c/Oc canceled, awaits x"),
    a_run_hears_with_no_name=("run; F x b; er b 4 11=", "*/Ob canceled"),
    of_another_side=("run; F x b; er b 4 11= 54=2", "*/Ob canceled, awaits x"),
    of_another_symbol=("run; F x b; er b 4 11= 55=BETA", "*/Ob canceled, awaits x"),
    of_no_cancel=("run; F x b; er b 9 11=", "*/Ob suspended, awaits x"),
    for_no_cancel=("run; G x b; er b 4 11=", "*/Ob canceled, awaits x"),
    of_a_known_stranger=("run; er b 0 11=; F x b; er b 4 11=", "*/Ob canceled"),
    of_our_own_order=("run; ok a; F x b; er a 4 11=", "a/Oa canceled, awaits x"),
    a_mass_requests_id_names_no_order=(">q 11=M 530=7; er a 4 11=M", "*/Oa canceled, awaits M"),
)
def test_amendments_and_the_names_that_they_give(script, expected):
    assert picture(play(script)) == expected


@table(
    by_its_terms=("D a; D b 44=8; er b 0 11= 44=8", ["", "Ob"]),
    by_quantity=("D a; D b 38=5; er b 0 11= 38=5", ["", "Ob"]),
    by_stop_price=("D a 99=7; D b 99=8; er b 0 11= 99=8.0", ["", "Ob"]),
    by_type=("D a; D b 40=1; er b 0 11= 40=1", ["", "Ob"]),
    by_time_in_force=("D a 59=0; D b 59=1; er b 0 11= 59=1", ["", "Ob"]),
    by_account=("D a 1=P; D b 1=Q; er b 0 11= 1=Q", ["", "Ob"]),
    by_side=("D a; D b 54=2; er b 0 11= 54=2", ["", "Ob"]),
    by_trader=("D a 50=P; D b 50=Q; er b 0 11= 57=Q", ["", "Ob"]),
    with_no_side=("D a 54=; er a 0 11=", ["Oa"]),
    the_oldest=("D a; D b; er a 0 11=", ["Oa", ""]),
    pending=("D a; er a A 11=", ["Oa"]),
    not_sent_before_a_gap=("D a; gap; D b; er b 0 11=", ["", "Ob"]),
    not_sent_yesterday=("D a; night; D b; er b 0 11=", ["", "Ob"]),
    other_terms_in_a_log=("D a; er a 0 11= 38=5", ["", "Oa"]),
    other_terms_in_a_run=("run; D a; D b; er a 0 11= 38=5", ["Oa", ""]),
    other_terms_by_habit=(f"{HABIT}; D a; er a 0 11= 38=5", ["Oz", "Oa"]),
    other_terms_by_the_profile=("log omits; D a; er a 0 11= 38=5", ["Oa"]),
    a_fill_in_a_log=(f"D a; {PART} 11=", ["", "Oa"]),
    a_fill_in_a_run=(f"run; D a; {PART} 11=", ["Oa"]),
    a_fill_by_habit=(f"{HABIT}; D a; {PART} 11=", ["Oz", "Oa"]),
    a_fill_with_other_terms=(f"run; D a; {PART} 11= 38=5", ["", "Oa"]),
    other_acks_have_ids=("ok z; D a; er a 0 11=", ["Oz", "", "Oa"]),
    a_replace_though_acks_have_ids=("run; ok a; G b a; er a 5 11= 37=N", ["N"]),
    a_leg=("D a; er a 0 11= 442=2", [""]),
    our_id_as_order_id=("D a; D b; er b 0 11= 37=b", ["", "b"]),
    our_id_on_another_side=("D a; er a 0 11= 37=a 54=2", ["", "a"]),
    our_number_by_chance=("D 1; D 2; er a 0 11= 37=2", ["2", ""]),
    our_number_in_its_turn=("ok z; D 1; er a 0 11= 37=1", ["Oz", "1"]),
    our_id_but_it_has_another=("ok a; er a 0 11= 37=a", ["Oa", "a"]),
    the_id_of_its_replace=("D a; er a 0 11= 37=a; G b a; er a 5 11= 37=b", ["b"]),
    yesterdays_order_id=("ok a 59=1 37=1; night; D b; er b 0 11= 37=b", ["1", "b"]),
    an_order_id_is_given_out_again=("D a; er a 0 11= 37=1; night; D b; er b 0 11= 37=1", ["1", "1"]),
    a_guess_is_taken_back=("D a; er m 0 11=; er a 0", ["Oa", "Om"]),
    a_guess_is_borne_out=("D a; er a 0 11=; er a 0", ["Oa"]),
    a_guess_has_traded_since=(f"D a; er a 0 11=; {PART} 11=; er a 0 37=2", ["2"]),
    an_entry_with_no_id_comes_first=(f"{NAMED}; {UNNAMED.replace('=B', '=C')}; er a 0 11=", ["", "Oa"]),
    listed_in_a_run=("run; D a; >AF 584=S 585=7; er a I 11= 584=S", ["Oa"]),
    listed_with_another_price=("run; D a; D b 44=8; >AF 584=S 585=7; er b I 11= 584=S 44=8", ["", "Ob"]),
    listed_with_another_quantity=("run; D a; D b 38=5; >AF 584=S 585=7; er b I 11= 584=S 38=5", ["", "Ob"]),
    listed_on_another_side=("run; D a; D b 54=2; >AF 584=S 585=7; er b I 11= 584=S 54=2", ["", "Ob"]),
    listed_with_none_like_it=("run; D a; >AF 584=S 585=7; er b I 11= 584=S 44=8", ["", "Ob"]),
    listed_in_turn=("run; D a; D b; >AF 584=S 585=7; er a I 11= 584=S; er b I 11= 584=S", ["Oa", "Ob"]),
    listed_by_the_profile=("log omits; D a; >AF 584=S 585=7; er a I 11= 584=S", ["Oa"]),
    listed_in_a_log=("D a; >AF 584=S 585=7; er a I 11= 584=S", ["", "Oa"]),
    listed_though_acks_have_ids=("run; ok z; D a; >AF 584=S 585=7; er a I 11= 584=S", ["Oz", "", "Oa"]),
    by_the_drop_copy=("run copy; D a; as drop_copy; er a 0 11=", ["Oa"]),
    by_the_drop_copy_with_other_terms=("run copy; D a; as drop_copy; er a 0 11= 38=5", [""]),
    by_a_fill_on_the_drop_copy=(f"run copy; D a; as drop_copy; {PART} 11=", [""]),
    by_the_drop_copy_in_a_log=("log copy; D a; as drop_copy; er a 0 11=", [""]),
    by_the_drop_copy_and_the_profile=("log copy omits; D a; as drop_copy; er a 0 11=", ["Oa"]),
    by_the_drop_copy_though_acks_have_ids=("run copy; ok z; D a; as drop_copy; er a 0 11=", ["Oz", ""]),
    by_the_firms_other_login=("run desks; D a; as same_firm; er a 0 11=", ["Oa"]),
    not_by_a_login_that_is_apart=("run apart; D a; as same_firm; er a 0 11=", [""]),
)
def test_the_order_ids_that_reports_with_no_cl_ord_id_give(script, expected):
    assert [order.order_id for order in orders(play(script))] == expected


@table(
    a_rejection=("D a; er a 8 11= 37=NONE", "a/ rejected"),
    a_rejection_though_acks_have_ids=("ok z; D a; er a 8 11= 37=NONE", "z/Oz working, a/ rejected"),
    a_rejection_with_other_terms=("run; D a; er a 8 11= 37=NONE 38=0", "a/ rejected"),
    a_duplicate_with_the_first_order_id=("ok a; D a; er a 8 11= 103=6", "a/Oa working, a/ rejected"),
    a_duplicate_by_its_original=("ok a; D b; er a 8 11= 41=a 103=6", "a/Oa working, b/ pending_new, awaits b"),
    the_order_itself_is_rejected=("ok a; D b; er a 8 11=", "a/Oa rejected, b/ pending_new, awaits b"),
    an_unknown_order=("ok a; >H 11=a 55=ALFA 54=1; er a I 11= 37=NONE 39=8", "a/Oa working"),
    an_unknown_order_on_another_side=("ok a; >H 11=a; er a I 11= 37=NONE 39=8 54=2", "a/Oa working, awaits "),
    by_the_id_of_the_question=(
        "ok a; ok b; >H 11=a 790=P; >H 11=b 790=Q; er b I 11= 37=NONE 790=Q",
        "a/Oa working, b/Ob working, awaits P",
    ),
    restated_under_a_new_order_id=("er a 0 11=; er b D 11=", "*/Oa working?, */Ob working"),
    restated_on_another_side=("er a 0 11=; er b D 11= 54=2", "*/Oa working, */Ob working"),
    restated_in_another_symbol=("er a 0 11=; er b D 11= 55=BETA", "*/Oa working, */Ob working"),
    restated_beside_a_named_order=("ok a; er b D 11=", "a/Oa working, */Ob working"),
    not_restated=("er a 0 11=; er b 0 11=", "*/Oa working, */Ob working"),
)
def test_what_a_report_with_no_cl_ord_id_answers(script, expected):
    assert picture(play(script)) == expected


@table(
    an_acknowledgment_in_a_run=("run; D a; er a 0 11=", [4]),
    a_pending_one=("run; D a; er a A 11=", [4]),
    a_rejection=("run; D a; er a 8 11= 37=NONE", [4]),
    after_a_pending_one_with_the_id=("D a; er a A; er a 0 11=", [5]),
    the_first_in_a_log_may_be_chance=("D a; er a 0 11=", []),
    the_second_in_a_log=("D a; er a 0 11=; D b; er b 0 11=", [6]),
    our_id_as_order_id=("D a; er a 0 11= 37=a", [4]),
    a_fill=(f"run; D a; {FILL} 11=", []),
    a_later_report=("run; ok a; er a 0 11=", []),
    a_refused_cancel=("run; ok a; F x a; er a 8 11=", []),
    the_profile_omits_it=("run omits; D a; er a 0 11=", []),
    after_a_gap=("D a; er a A; gap; er a 0 11=", []),
    an_entry_with_no_id=(f"run; {UNNAMED}; er a 0 11=", []),
)
def test_only_the_answer_to_a_new_order_must_have_its_cl_ord_id(script, expected):
    talk = play(script)
    assert [one.at for one in talk.findings() if (one.rule.id, one.tag) == ("required-field", 11)] == expected
    assert {order.foreign for order in orders(talk)} == {False}


@table(
    by_the_requests_id=(f"{NAMED}; er a 0 11=K 2423=B", ["Oa"]),
    by_another_requests_id=(f"{NAMED}; er a 0 11=K 2423=C", ["", "Oa"]),
    by_the_acks_id_in_the_report=(f"{NAMED}; er a 0 11=K 2424=K", ["Oa"]),
    by_the_acks_id=(f"{NAMED}; <DK 2423=B 2424=K 2425=1; er a 0 11=K", ["Oa"]),
    by_an_unknown_id=(f"{NAMED}; er a 0 11=K", ["", "Oa"]),
    before_the_ack_gives_its_id=(f"{UNNAMED}; er a 0 11=K", ["Oa"]),
    the_ack_gave_another=(f"{UNNAMED}; <DK 2423=B 2424=J 2425=1; er a 0 11=K", ["", "Oa"]),
    after_a_gap=(f"gap; {UNNAMED}; er a 0 11=K", ["", "Oa"]),
    with_an_original=(f"{UNNAMED}; er a 0 11=K 41=J", ["", "Oa"]),
    at_its_price=(f"{UNNAMED}; er a 0 11=K 44=9.0", ["Oa"]),
    at_another_price=(f"{UNNAMED}; er a 0 11=K 44=8", ["", "Oa"]),
    on_another_side=(f"{UNNAMED}; er a 0 11=K 54=2", ["", "Oa"]),
    in_another_symbol=(f"{UNNAMED}; er a 0 11=K 55=BETA", ["", "Oa"]),
    for_another_trader=(f"{UNNAMED} 50=P; er a 0 11=K 57=Q", ["", "Oa"]),
    with_a_cut_quantity=(f"{UNNAMED}; er a 0 11=K 38=5", ["Oa"]),
    the_likelier_quantity=(
        f">DJ 2423=B 2427=2 2428=2 {ENTRY} 2430=1 {ENTRY.replace('38=10', '38=5')} 2430=2; er a 0 11=K 38=5",
        ["", "Oa"],
    ),
    each_once=(f">DJ 2423=B 2427=2 2428=2 {ENTRY} 2430=1 {ENTRY} 2430=2; er a 0 11=K; er b 0 11=K", ["Oa", "Ob"]),
    a_fill_with_no_id=(f"{UNNAMED}; {PART} 11=", ["Oa"]),
    a_fill_with_no_id_of_a_named_entry=(f"{NAMED}; {PART} 11=", ["", "Oa"]),
)
def test_the_report_of_an_entry_that_does_not_carry_its_id(script, expected):
    assert [order.order_id for order in orders(play(script))] == expected


@pytest.mark.parametrize(
    ("mode", "second", "twice"),
    [("run", "", True), ("run", "54=2", False), ("run", "37=NONE", False), ("log", "", False)],
)
def test_a_second_order_like_an_entry_shows_in_a_run_that_it_was_applied_twice(mode, second, twice):
    talk = play(f"{mode}; {UNNAMED}; <DK 2423=B 2424=K 2425=1; er a 0 11=; er b 0 11= {second}; wait 10")
    found = [one.at for one in talk.findings() if "Ob" in one.message]
    assert (found, orders(talk)[1].bulk) == ([6] * twice, twice)


@table(
    all_of_the_list=(f"{LIST}; er a 0; er b 0; ok c; >K 66=L", (["a", "b"], False)),
    another_list=(f"{LIST}; er a 0; er b 0; >K 66=M", ([], False)),
    one_is_reported=(f"{LIST}; er a 0; er b 0; >K 66=L; er a 4", (["b"], False)),
    one_is_unacknowledged=(f"{LIST}; er a 0", (["b"], True)),
)
def test_the_orders_of_a_list_that_may_still_be_reported(script, expected):
    judge = play(f"run; {script}").judge
    assert ([one.order.cl_ord_id for one in judge.unanswered], judge.waiting) == expected


def test_the_first_order_of_a_list_stands_for_the_others():
    first, second = play(LIST).judge.unanswered
    assert (first.id, first.listed_with, second.listed_with) == ("a", (second,), ())


def test_a_resent_order_may_go_unanswered():
    assert [play(f"run; ok a; D a 38=5 {flag}").judge.waiting for flag in ("97=Y", "97=N")] == [False, True]


@table(
    a_cancel=("run; ok a; F x a 40= 44=", True),
    a_replace=("run; ok a; G x a", True),
    in_a_log=("ok a; G x a", False),
    of_an_ended_order=("run; ok a; er a 4; G x a", False),
    behind_another=("run; ok a; G w a; G x a", False),
    after_a_new_connection=("run; ok a; relogon; G x a", False),
    malformed=("run; ok a; G x a 54=?", False),
    that_leaves_nothing=(f"run; ok a; {PART}; G x a 38=4", False),
    with_a_used_id=("run; ok a; G a a", False),
)
def test_whether_the_venue_has_no_cause_to_refuse_an_amendment(script, expected):
    assert play(script).judge.unanswered[-1].plain is expected


@table(
    a_suspension=("er a 9 11=s 41=a", ("s", ("a",))),
    a_suspension_and_a_replace=("er a 9 11=s 41=a; G b s; er a 5 11=b 41=s 39=9", ("b", ())),
    a_suspension_and_a_release=(
        "er a 9 11=s 41=a; >DJ 2423=C 2427=2 2428=1 2429=5 11=r 41=s 54=1 55=ALFA; er a D 11=r 41=s",
        ("r", ("a", "s")),
    ),
)
def test_an_order_may_keep_its_name_through_a_suspension(script, expected):
    [order] = orders(play(f"ok a; >DJ 2423=B 2427=2 2428=1 2429=4 11=s 41=a 54=1 55=ALFA; {script}"))
    assert (order.cl_ord_id, order.standing_ids) == expected


@pytest.mark.parametrize(("answer", "result"), [("4", "applied"), ("8", "refused"), ("6", None)])
@pytest.mark.parametrize("placed", ["ok a", ""])
def test_the_result_of_a_cancel_and_the_progress_that_it_makes(placed, answer, result):
    talk = play(f"run; {placed}; F x a")
    [cancel], before = talk.judge.unanswered, talk.judge.progress
    go_on(talk, f"er a {answer} 11=x 41=a")
    assert (cancel.result, cancel.answered, talk.judge.progress - before) == (result, bool(result), int(bool(result)))


@table(
    by_both_ids=("er a 4", "a/Oa canceled"),
    by_its_order_id=("er a 4 11=", "a/Oa canceled"),
    by_its_name_alone=("er a 4 37=2", "a/Oa working"),
)
def test_a_report_of_another_firms_order(script, expected):
    assert picture(play(f"run firms; as other_firm; ok a; as firm; {script}"), "other_firm") == expected


@table(
    at_our_price=("ok a; as other_firm; ok x 54=2", True),
    we_sell=("ok a 54=2; as other_firm; ok x", True),
    on_our_side=("ok a; as other_firm; ok x", False),
    at_another_price=("ok a; as other_firm; ok x 54=2 44=8", False),
    ours_was_cancelled_singly=("ok a; er a 4; as other_firm; ok x 54=2", False),
    in_another_symbol=("ok a; as other_firm; ok x 54=2 55=BETA", False),
    with_two_of_ours=("ok a; ok b; as other_firm; ok x 54=2", False),
)
def test_which_order_of_another_firm_is_meant_to_trade_with_ours(script, expected):
    talk = play(f"run firms; {script}; as firm; {FILL}")
    assert (talk.rules(), talk.judge.results.exercised["venue:working-order-trades"]) == (set(), int(expected))


@table(
    nobody_traded=("", (set(), 1)),
    at_another_price=("44=8", (set(), 0)),
)
def test_another_firms_order_shows_that_a_cancelled_order_is_gone(script, expected):
    talk = play("run firms; ok a").q().cancelled("a").r().settle()
    before = talk.judge.results.exercised["venue:cancelled-order-gone"]
    go_on(talk, f"as other_firm; ok x 54=2 {script}")
    assert (talk.rules(), talk.judge.results.exercised["venue:cancelled-order-gone"] - before) == expected


@table(
    its_like_had_found_nobody=("ok w 54=2; er w 4 54=2", True),
    nothing_came_before=("", False),
    its_like_is_still_working=("ok w 54=2", False),
    its_like_had_traded=("ok w 54=2; er w F 54=2 14=10 151=0 39=2", False),
    that_was_at_another_price=("ok w 54=2 44=8; er w 4 54=2", False),
)
def test_a_trade_casts_doubt_on_a_cancel_only_if_nobody_else_stood_at_that_price(script, expected):
    talk = play(f"run firms; as other_firm; {script}; as firm; ok a").q().cancelled("a").r().settle()
    go_on(talk, "as other_firm; ok x 54=2; er x F 54=2 14=10 151=0 39=2; mark settle")
    assert (talk.judge.results.judged, talk.judge.experiment.under_way) == (1, expected)


def test_a_fill_of_an_order_that_was_crossed_is_progress():
    def progress(side):
        talk = play(f"run firms; ok a; as other_firm; ok x 54={side}; as firm")
        before = talk.judge.progress
        return go_on(talk, FILL).judge.progress - before

    assert (progress(2), progress(1)) == (1, 0)


@table(
    a_pending_report_leaves_a_presumed_end=("run cancels; ok a; >5; mark left logout; er a 6", "a/Oa canceled"),
    a_fill_overrules_a_presumed_end=(f"run cancels; ok a; >5; mark left logout; {FILL}", "a/Oa filled"),
    a_possible_resend_overrules_a_presumed_end=(
        "run cancels; ok a; >5; mark left logout; er a 9 97=Y",
        "a/Oa suspended",
    ),
)
def test_a_report_after_the_order_was_taken_to_be_cancelled(script, expected):
    assert picture(play(script)) == expected
