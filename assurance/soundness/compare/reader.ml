(* Reads a class file (JVMS 4) into the syntax of spec/Syntax.v.

   It resolves constants and parses descriptors. Code and certificates stay bytes, which the proved
   checker decodes. It refuses only what it cannot read, so it is laxer than the C on the form of a
   class file. *)

module P = Proved

exception Malformed

(* The proof leaves the class out: it has the oncard mark, or constants that Java 7 added. *)
exception Outside

let expect condition = if not condition then raise Malformed

(* Coq's numbers *)

let rec positive n =
  if n = 1 then P.XH else if n land 1 = 1 then P.XI (positive (n / 2)) else P.XO (positive (n / 2))

let natural n = if n = 0 then P.N0 else P.Npos (positive n)

let rec of_positive = function
  | P.XH -> 1
  | P.XO rest -> 2 * of_positive rest
  | P.XI rest -> (2 * of_positive rest) + 1

let of_natural = function P.N0 -> 0 | P.Npos p -> of_positive p
let byte_values = Array.init 256 natural
let bytes_of text = List.init (String.length text) (fun i -> byte_values.(Char.code text.[i]))

(* Names. The first eight have the numbers that Syntax.v fixes. *)

let names : (string, P.name) Hashtbl.t = Hashtbl.create 4096

let name text =
  if not (Hashtbl.mem names text) then Hashtbl.add names text (positive (Hashtbl.length names + 1));
  Hashtbl.find names text

let () =
  List.iter
    (fun text -> ignore (name text))
    [ "java/lang/Object"; "java/lang/Cloneable"; "java/io/Serializable"; "java/lang/String";
      "java/lang/Throwable"; "java/lang/Class"; "<init>"; "<clinit>" ]

(* Bytes *)

type cursor = { text : string; mutable at : int }

let cursor text = { text; at = 0 }

let take input count =
  expect (count <= String.length input.text - input.at);
  input.at <- input.at + count;
  String.sub input.text (input.at - count) count

let u1 input = Char.code (take input 1).[0]
let u2 input = String.get_uint16_be (take input 2) 0

let u4 input =
  let high = u2 input in
  (high lsl 16) lor u2 input

(* A u2 count, and that many items. *)
let list input item =
  let rec items count read =
    if count = 0 then List.rev read else items (count - 1) (item () :: read)
  in
  items (u2 input) []

(* Reads a text that must have nothing left over. *)
let whole read text =
  let input = cursor text in
  let value = read input in
  expect (input.at = String.length text);
  value

(* Descriptors (JVMS 4.3) *)

let skips input character =
  let found = input.at < String.length input.text && input.text.[input.at] = character in
  if found then input.at <- input.at + 1;
  found

let rec field_type input =
  match (take input 1).[0] with
  | 'Z' -> P.BaseType P.Boolean
  | 'B' -> P.BaseType P.Byte
  | 'C' -> P.BaseType P.Char
  | 'S' -> P.BaseType P.Short
  | 'I' -> P.BaseType P.Int
  | 'J' -> P.BaseType P.Long
  | 'F' -> P.BaseType P.Float
  | 'D' -> P.BaseType P.Double
  | '[' -> P.ArrayType (field_type input)
  | 'L' -> (
      match String.index_from_opt input.text input.at ';' with
      | None -> raise Malformed
      | Some stop ->
          let text = take input (stop - input.at) in
          input.at <- stop + 1;
          P.ClassType (name text))
  | _ -> raise Malformed

let method_type input =
  let rec parameters read =
    if skips input ')' then List.rev read else parameters (field_type input :: read)
  in
  expect (skips input '(');
  let parameters = parameters [] in
  { P.parameters; result = (if skips input 'V' then None else Some (field_type input)) }

let is_method_descriptor text =
  match whole method_type text with _ -> true | exception Malformed -> false

(* Constants (JVMS 4.4) *)

(* Each constant as its tag and its bytes. An unusable slot has the tag 0. *)
type pool = (int * string) array

let read_pool input major : pool =
  let pool = Array.make (u2 input) (0, "") in
  let rec fill index =
    if index < Array.length pool then (
      let tag = u1 input in
      let size =
        match tag with
        | 1 -> u2 input
        | 7 | 8 -> 2
        | 3 | 4 | 9 | 10 | 11 | 12 -> 4
        | 5 | 6 -> 8
        | (15 | 16 | 17 | 18 | 19 | 20) when major >= 51 -> raise Outside
        | _ -> raise Malformed
      in
      pool.(index) <- (tag, take input size);
      fill (index + if tag = 5 || tag = 6 then 2 else 1))
  in
  fill 1;
  pool

let content (pool : pool) tag index =
  expect (index < Array.length pool && fst pool.(index) = tag);
  snd pool.(index)

let utf8 pool = content pool 1
let first_index bytes = String.get_uint16_be bytes 0
let second_index bytes = String.get_uint16_be bytes 2

let class_type pool index =
  let text = utf8 pool (first_index (content pool 7 index)) in
  if String.starts_with ~prefix:"[" text then whole field_type text else P.ClassType (name text)

let class_name pool index =
  match class_type pool index with P.ClassType c -> c | _ -> raise Malformed

let name_and_descriptor pool index =
  let pair = content pool 12 index in
  (name (utf8 pool (first_index pair)), utf8 pool (second_index pair))

let field_ref pool bytes =
  let field_ref_name, descriptor = name_and_descriptor pool (second_index bytes) in
  { P.field_owner = class_name pool (first_index bytes); field_ref_name;
    field_ref_type = whole field_type descriptor }

let method_ref pool bytes =
  let method_ref_name, descriptor = name_and_descriptor pool (second_index bytes) in
  { P.method_owner = class_type pool (first_index bytes); method_ref_name;
    method_ref_type = whole method_type descriptor }

(* No typing rule looks at a number's value, so each is read as 0. *)
let constant pool index =
  match pool.(index) with
  | 3, _ -> P.NumberConstant (P.I, P.Z0)
  | 4, _ -> P.NumberConstant (P.F, P.Z0)
  | 5, _ -> P.NumberConstant (P.L, P.Z0)
  | 6, _ -> P.NumberConstant (P.D, P.Z0)
  | 7, _ -> P.ClassConstant (class_type pool index)
  | 8, _ -> P.StringConstant
  | 9, bytes -> P.Fieldref (field_ref pool bytes)
  | 10, bytes -> P.Methodref (method_ref pool bytes)
  | 11, bytes -> P.InterfaceMethodref (method_ref pool bytes)
  | 12, _ ->
      let _, descriptor = name_and_descriptor pool index in
      P.NameAndType
        (if is_method_descriptor descriptor then (whole method_type descriptor).result
         else Some (whole field_type descriptor))
  | _ -> P.OtherConstant

let constants pool =
  let resolve index _ = try constant pool index with Malformed -> P.OtherConstant in
  let resolved = Array.mapi resolve pool in
  fun number ->
    let index = of_natural number in
    if index < Array.length resolved then resolved.(index) else P.OtherConstant

(* Members and attributes (JVMS 4.5 to 4.7) *)

let attributes pool input =
  list input (fun () ->
      let attribute_name = utf8 pool (u2 input) in
      (attribute_name, take input (u4 input)))

(* docs/checker.md says which of a method's maps counts. *)
let stack_map major attributes =
  let body wanted = Option.map bytes_of (List.assoc_opt wanted attributes) in
  match (body "StackMapTable", body "StackMap", body "Sparse1") with
  | Some table, _, _ when major >= 50 -> P.StackMapTable table
  | _, Some map, _ when major <= 50 -> P.StackMap map
  | _, _, Some sparse -> P.Sparse sparse
  | _ -> P.NoMap

let handler pool input =
  let start_pc = natural (u2 input) in
  let end_pc = natural (u2 input) in
  let handler_pc = natural (u2 input) in
  let catch_type = match u2 input with 0 -> None | index -> Some (class_type pool index) in
  { P.start_pc; end_pc; handler_pc; catch_type }

let code pool major input =
  let max_stack = natural (u2 input) in
  let max_locals = natural (u2 input) in
  let bytecode = bytes_of (take input (u4 input)) in
  let handlers = list input (fun () -> handler pool input) in
  { P.max_stack; max_locals; bytecode; handlers; frames = stack_map major (attributes pool input) }

(* Whether a member is static, its name, its descriptor and its attributes. *)
let member pool input =
  let is_static = u2 input land 0x8 <> 0 in
  let member_name = name (utf8 pool (u2 input)) in
  let descriptor = utf8 pool (u2 input) in
  (is_static, member_name, descriptor, attributes pool input)

let field pool input =
  let field_static, field_name, descriptor, _ = member pool input in
  { P.field_name; field_type = whole field_type descriptor; field_static }

let method_ pool major input =
  let method_static, method_name, descriptor, attributes = member pool input in
  { P.method_name; method_type = whole method_type descriptor; method_static;
    method_code = Option.map (whole (code pool major)) (List.assoc_opt "Code" attributes) }

let compact attributes =
  List.find_opt (fun (attribute_name, _) -> is_method_descriptor attribute_name) attributes
  |> Option.map (fun (_, body) -> if body = "\001" then raise Outside else bytes_of body)

let class_file input =
  expect (u4 input = 0xCAFEBABE);
  let _minor = u2 input in
  let major = u2 input in
  let pool = read_pool input major in
  let flags = u2 input in
  let this = class_name pool (u2 input) in
  let superclass = match u2 input with 0 -> None | index -> Some (class_name pool index) in
  let interfaces = list input (fun () -> class_name pool (u2 input)) in
  let fields = list input (fun () -> field pool input) in
  let methods = list input (fun () -> method_ pool major input) in
  { P.major_version = natural major; pool = constants pool; class_name = this;
    is_interface = flags land 0x200 <> 0; is_final = flags land 0x10 <> 0; superclass; interfaces;
    fields; methods; compact = compact (attributes pool input) }

let read = whole class_file
